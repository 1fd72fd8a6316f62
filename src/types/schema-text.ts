import { type DataType, type Field, isNested } from "./data-type.ts";
import { typeName } from "./json-schema.ts";
import { quoteIfNeeded, sqlName } from "./names.ts";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to escape
const CONTROL = /[\x07-\r]/g;
const CONTROL_LETTERS = "abtnvfr";

/** A name or a value as it is printed where a line break would spoil the layout. */
export const escapeControls = (text: string): string =>
  text.replace(CONTROL, (control) => `\\${CONTROL_LETTERS[control.charCodeAt(0) - 7]}`);

interface Branch {
  readonly label: string;
  readonly type: DataType;
  readonly note?: string;
}

/** What `printSchema` prints. With no positive `level` it goes all the way down. */
export function treeString(fields: readonly Field[], level = 0): string {
  const lines = ["root\n"];
  const print = (type: DataType, prefix: string, levelsLeft: number): void => {
    if (levelsLeft === 0) return;
    for (const { label, type: member, note } of branchesOf(type)) {
      const name = isNested(member) && !member.userType ? member.kind : typeName(member);
      lines.push(`${prefix}-- ${label}: ${name}${note ? ` (${note})` : ""}\n`);
      print(member, `${prefix}    |`, levelsLeft - 1);
    }
  };
  print({ kind: "struct", fields }, " |", level > 0 ? level : Number.POSITIVE_INFINITY);
  return lines.join("");
}

function branchesOf(type: DataType): Branch[] {
  if (type.userType) return [];
  switch (type.kind) {
    case "array":
      return [{ label: "element", type: type.element, note: `containsNull = ${type.containsNull}` }];
    case "map":
      return [
        { label: "key", type: type.key },
        { label: "value", type: type.value, note: `valueContainsNull = ${type.valueContainsNull}` },
      ];
    case "struct":
      return type.fields.map(({ name, type, nullable }) => ({
        label: escapeControls(name),
        type,
        note: `nullable = ${nullable}`,
      }));
    default:
      return [];
  }
}

/** What `StructType.toDDL` gives. */
export function ddlString(fields: readonly Field[]): string {
  const column = ({ name, type, nullable, metadata }: Field): string => {
    const { comment } = JSON.parse(metadata ?? "{}");
    const commented = typeof comment === "string" ? ` COMMENT '${comment.replaceAll("'", "\\'")}'` : "";
    return `${quoteIfNeeded(name)} ${sqlName(type)}${nullable ? "" : " NOT NULL"}${commented}`;
  };
  return fields.map(column).join(",");
}
