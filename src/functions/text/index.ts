import type { Declaration } from "../declaration.ts";
import { codingFunctions } from "./coding.ts";
import { formattingFunctions } from "./formatting.ts";
import { joiningFunctions } from "./joining.ts";
import { languageFunctions } from "./language.ts";
import { letterFunctions } from "./letters.ts";
import { likeFunctions } from "./like.ts";
import { paddingFunctions } from "./padding.ts";
import { radixFunctions } from "./radix.ts";
import { regexFunctions } from "./regex.ts";
import { searchFunctions } from "./search.ts";
import { sliceFunctions } from "./slices.ts";
import { urlFunctions } from "./urls.ts";

export const textFunctions: readonly Declaration[] = [
  ...codingFunctions,
  ...formattingFunctions,
  ...joiningFunctions,
  ...languageFunctions,
  ...letterFunctions,
  ...likeFunctions,
  ...paddingFunctions,
  ...radixFunctions,
  ...regexFunctions,
  ...searchFunctions,
  ...sliceFunctions,
  ...urlFunctions,
];
