import { illegalArgumentError } from "../../errors/error.ts";
import { inPieces, replaceEach } from "../../guard/text.ts";
import { STRING } from "../../types/data-type.ts";
import { remembering } from "../../types/recent.ts";
import { JavaPattern } from "../../types/regex/java-regex.ts";
import type { Declaration } from "../declaration.ts";
import { orNull } from "../misc/lenient.ts";
import { ONLY_STRING } from "./arguments.ts";
import { validText } from "./characters.ts";
import { timeLimited } from "./time-limit.ts";
import { parseUri, type Uri } from "./uri.ts";

const URL_PARTS = new Map<string, (uri: Uri) => string | undefined>([
  ["PROTOCOL", (uri) => uri.scheme],
  ["AUTHORITY", (uri) => uri.authority],
  ["USERINFO", (uri) => uri.userInfo],
  ["HOST", (uri) => uri.host],
  ["PATH", (uri) => uri.path],
  ["QUERY", (uri) => uri.query],
  ["FILE", ({ path, query }) => (query === undefined ? path : `${path}?${query}`)],
  ["REF", (uri) => uri.fragment],
]);

function urlParser(strict: boolean) {
  // Spark takes the key as a regular expression.
  const patternFor = remembering((key) => new JavaPattern(`(&|^)${key}=([^&]*)`));
  return (url: string, partName: string, key?: string): string | null => {
    if (key !== undefined && partName !== "QUERY") return null;
    const uri = parseUri(url);
    if (!uri && strict)
      throw illegalArgumentError(
        "INVALID_URL",
        `'${url}' is not a valid URL. Use try_parse_url to have NULL instead.`,
        { url },
      );
    const part = uri && URL_PARTS.get(partName)?.(uri);
    if (part === undefined || key === undefined) return part ?? null;
    const match = patternFor(key).find(part);
    return match && (patternFor(key).group(match, 2) ?? null);
  };
}

const encodeForm = (text: string): string =>
  inPieces(validText(text), (piece) => new URLSearchParams([["", piece]]).toString().slice(1));

const PERCENT = 0x25;

/** For escapes among hexadecimal digits that stand for themselves. */
function decodeEscapes(run: string): string {
  const bytes = Buffer.from(run, "latin1");
  let length = 0;
  for (let at = 0; at < run.length; at += run.charCodeAt(at) === PERCENT ? 3 : 1) {
    bytes[length++] = run.charCodeAt(at) === PERCENT ? Number.parseInt(run.slice(at + 1, at + 3), 16) : bytes[at];
  }
  return bytes.toString("utf8", 0, length);
}

function decodeForm(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) {
    throw illegalArgumentError("CANNOT_DECODE_URL", `'${text}' cannot be decoded: a % needs two hexadecimal digits.`, {
      url: text,
    });
  }
  const spaced = inPieces(text, (piece) => piece.replaceAll("+", " "));
  return replaceEach(spaced, /%[%\da-f]+/gi, decodeEscapes);
}

const coding = { parameters: [STRING], returns: STRING, nullable: true } as const;
const parsing = { ...coding, parameters: [ONLY_STRING, ONLY_STRING, { ...ONLY_STRING, optional: true }] } as const;

export const urlFunctions: readonly Declaration[] = [
  {
    names: ["parse_url"],
    example: [
      "SELECT parse_url('https://example.com/a?x=1', 'HOST'), parse_url('/a?x=1', 'QUERY', 'x')",
      "example.com\t1",
    ],
    ...parsing,
    ...timeLimited(({ settings }) => urlParser(settings.ansi)),
  },
  {
    names: ["try_parse_url"],
    example: ["SELECT try_parse_url('a b', 'HOST')", "NULL"],
    ...parsing,
    ...timeLimited(() => urlParser(false)),
  },
  {
    names: ["url_encode"],
    example: ["SELECT url_encode('a b/c')", "a+b%2Fc"],
    ...coding,
    infallible: true,
    compute: encodeForm,
  },
  { names: ["url_decode"], example: ["SELECT url_decode('a+b%2Fc')", "a b/c"], ...coding, compute: decodeForm },
  {
    names: ["try_url_decode"],
    example: ["SELECT try_url_decode('%zz')", "NULL"],
    ...coding,
    infallible: true,
    compute: orNull(decodeForm),
  },
];
