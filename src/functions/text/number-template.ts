import { requireWithin } from "../../config/limits.ts";
import { analysisError } from "../../errors/error.ts";
import { absolute, formatDecimal } from "../../types/decimal.ts";

// The formats of `to_number` and `to_char`, such as `S$999,990.00`.

const TOKEN = /[09,G]+|MI|PR|./gs;
const ORDER = /^(S|MI)?(\$?)([09,]*)(\.?)([09]*)(\$?)(S|MI)?(PR)?/;

function checkTemplate(written: string, text: string): void {
  const invalid = (why: string, problem: string) =>
    analysisError(`INVALID_FORMAT.${why}`, `The number format '${written}' ${problem}.`, { format: `'${written}'` });
  const [whole, ...fractions] = text.split(".");
  const beforeCurrency = text.slice(0, Math.max(0, text.indexOf("$")));
  if (text === "") throw invalid("EMPTY", "is empty");
  if (!/[09]/.test(text)) throw invalid("WRONG_NUM_DIGIT", "needs a 0 or a 9");
  if (/[09,]/.test(beforeCurrency)) throw invalid("CUR_MUST_BEFORE_DIGIT", "must have its $ before the digits");
  if (beforeCurrency.includes(".")) throw invalid("CUR_MUST_BEFORE_DEC", "must have its $ before the point");
  if (/(?<![09]),|,(?![09])/.test(whole)) throw invalid("CONT_THOUSANDS_SEPS", "needs a digit on each side of a comma");
  if (fractions.join("").includes(",")) throw invalid("THOUSANDS_SEPS_MUST_BEFORE_DEC", "has a comma after the point");
  const tokens: readonly string[] = text.match(TOKEN) ?? [];
  const repeated = [".", "S", "MI", "$", "PR"].find((token) => tokens.indexOf(token) !== tokens.lastIndexOf(token));
  if (repeated) throw invalid("WRONG_NUM_TOKEN", `has more than one ${repeated}`);
  const rest = text.replace(ORDER, "");
  if (rest)
    throw invalid("UNEXPECTED_TOKEN", `cannot have ${rest} there. The order is [S|MI] [$] digits [. digits] [S|MI|PR]`);
}

export class NumberTemplate {
  readonly precision: number;
  readonly scale: number;
  private readonly leadingSign: string | undefined;
  private readonly trailingSign: string | undefined;
  private readonly currency: string;
  /** The runs of digits before the point. One that starts with 0 has exactly that many. */
  private readonly groups: readonly string[];
  private readonly point: string;
  private readonly brackets: boolean;
  private readonly reader: RegExp;

  constructor(written: string) {
    requireWithin("maxPatternLength", written.length);
    const text = written.toUpperCase().replaceAll("G", ",").replaceAll("D", ".");
    checkTemplate(written, text);
    const [, leadingSign, currency, whole, point, fraction, , trailingSign, brackets] = ORDER.exec(
      text,
    ) as RegExpExecArray;
    [this.leadingSign, this.trailingSign, this.currency, this.point] = [leadingSign, trailingSign, currency, point];
    this.groups = whole ? whole.split(",") : [];
    this.brackets = Boolean(brackets);
    this.scale = fraction.length;
    this.precision = this.groups.join("").length + this.scale;
    const sign = (token: string | undefined) => `(${token === "S" ? "[+-]?" : token ? "-?" : ""})`;
    const digits = `(${whole && "[\\d,\\s]*"})${point && "\\.?"}(${fraction && "(?:(?<=\\.)[\\d\\s]*)?"})`;
    const body = `${sign(leadingSign)}${currency && "\\$"}(?=${digits})\\3${point && "\\.?"}\\4${sign(trailingSign)}`;
    this.reader = new RegExp(`^(${brackets ? "<?" : ""})${body}(${brackets ? ">?" : ""})$`);
  }

  /** The unscaled value, or `undefined` if the text does not fit. */
  parse(text: string): bigint | undefined {
    const match = this.reader.exec(text);
    if (!match) return undefined;
    const [, opening, leadingSign, whole, fraction, trailingSign, closing] = match.map((part) =>
      part.replace(/\s/g, ""),
    );
    const given = whole.split(",").reverse();
    const fits = this.groups.toReversed().every((group, i) => {
      const size = given[i]?.length ?? 0;
      return group.startsWith("0") ? size === group.length : size <= group.length;
    });
    if (!fits || given.length > Math.max(1, this.groups.length) || fraction.length > this.scale) return undefined;
    const digits = whole.replaceAll(",", "");
    if (opening.length !== closing.length || digits + fraction === "") return undefined;
    const unscaled = BigInt(digits + fraction.padEnd(this.scale, "0"));
    const negations = [leadingSign === "-", trailingSign === "-", opening === "<"].filter(Boolean).length;
    return negations % 2 ? -unscaled : unscaled;
  }

  /** A number that has more digits than the format, on either side of the point, comes out as `#` signs. */
  format(unscaled: bigint, scale: number): string {
    const negative = unscaled < 0n;
    const [whole, fraction = ""] = formatDecimal(absolute(unscaled), scale).split(".");
    const [before, after] = [whole.replace(/^0+/, ""), fraction.replace(/0+$/, "")];
    const width = this.precision - this.scale;
    const fits = before.length <= width && after.length <= this.scale;
    const sign = (token: string | undefined) => (!token ? "" : negative ? "-" : token === "S" ? "+" : " ");
    const prefix = (this.brackets && negative ? "<" : "") + sign(this.leadingSign) + this.currency;
    let text = (prefix + this.grouped(fits ? before.padStart(width) : "#".repeat(width))).replace(
      /([<+-]+)( +)/,
      "$2$1",
    );
    if (this.point) text = `${text.replace(/ $/, "0")}${this.scale ? "." : " "}`;
    text += fits ? after.padEnd(this.scale, "0") : "#".repeat(this.scale);
    for (const mark of [sign(this.trailingSign), this.brackets ? (negative ? ">" : "  ") : ""]) {
      text = text.trimEnd() + mark + text.slice(text.trimEnd().length);
    }
    return text;
  }

  private grouped(digits: string): string {
    let text = "";
    let at = 0;
    for (const group of this.groups) {
      if (at > 0) text += /\d$/.test(text) ? "," : " ";
      const part = digits.slice(at, at + group.length);
      text += group.startsWith("0") ? part.replaceAll(" ", "0") : part;
      at += group.length;
    }
    return text;
  }
}
