export { type DecodedArrow, decodeArrow } from "./decode.ts";
export { encodeArrow } from "./encode.ts";
