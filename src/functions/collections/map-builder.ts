import { runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { valueKey } from "../../types/compare.ts";
import { containsType, type DataType, isFloating, type MapType } from "../../types/data-type.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import { textOf } from "../../types/text.ts";
import type { MapValue, Value } from "../../types/value.ts";
import type { Invocation, TypedInvocation } from "../declaration.ts";
import { mismatch } from "../resolve.ts";
import type { Items } from "./checks.ts";

export function checkKeyType(call: Invocation, key: DataType): void {
  if (containsType(key, ({ kind }) => kind === "map" || kind === "variant")) {
    throw mismatch(call, "INVALID_MAP_KEY_TYPE", `A map's key cannot be or hold a map or a variant: ${sqlName(key)}.`, {
      keyType: quotedType(key),
    });
  }
}

/** For a call that returns a map: pairs keys with values, refusing NULL keys and settling repeated ones by policy. */
export function mapBuilder({
  type,
  settings,
}: Pick<TypedInvocation, "type" | "settings">): (keys: Items, values: Items) => MapValue {
  const keyType = (type as MapType).key;
  const identify = valueKey(keyType);
  const floating = isFloating(keyType);
  return (givenKeys, givenValues) => {
    const keys: Value[] = [];
    const values: Value[] = [];
    const positions = new Map<unknown, number>();
    givenKeys.forEach((key, i) => {
      if (key === null) throw runtimeError("NULL_MAP_KEY", "A map cannot have null as map key.");
      spend();
      const identity = identify(key);
      const earlier = positions.get(identity);
      if (earlier === undefined) {
        positions.set(identity, keys.length);
        keys.push(floating && key === 0 ? 0 : key);
        values.push(givenValues[i]);
      } else if (settings.mapKeyPolicy === "LAST_WIN") {
        values[earlier] = givenValues[i];
      } else {
        const text = textOf(keyType, settings.timeZone, "cast")(key);
        const message = `Duplicate map key ${text}. Set spark.sql.mapKeyDedupPolicy to LAST_WIN to keep the later value.`;
        throw runtimeError("DUPLICATED_MAP_KEY", message, { key: text });
      }
    });
    return { keys, values };
  };
}
