import * as proto from "../../gen/spark/connect/relations_pb.ts";
import { analysisError } from "../errors/error.ts";
import type { JoinType } from "../plan/resolved.ts";
import type { Relation } from "../plan/unresolved.ts";
import type { Scope } from "./client-session.ts";
import { optionalTermFrom, termFrom } from "./expressions.ts";
import { invalidPlan, meaningOf } from "./invalid.ts";

export interface Sides {
  readonly left: Relation;
  readonly right: Relation;
}

const JOIN_TYPES: Readonly<Record<proto.Join_JoinType, JoinType>> = {
  [proto.Join_JoinType.UNSPECIFIED]: "inner",
  [proto.Join_JoinType.INNER]: "inner",
  [proto.Join_JoinType.FULL_OUTER]: "full",
  [proto.Join_JoinType.LEFT_OUTER]: "left",
  [proto.Join_JoinType.RIGHT_OUTER]: "right",
  [proto.Join_JoinType.LEFT_ANTI]: "anti",
  [proto.Join_JoinType.LEFT_SEMI]: "semi",
  [proto.Join_JoinType.CROSS]: "cross",
};

const SET_OPERATIONS = {
  [proto.SetOperation_SetOpType.UNION]: "union",
  [proto.SetOperation_SetOpType.INTERSECT]: "intersect",
  [proto.SetOperation_SetOpType.EXCEPT]: "except",
} as const;

export function joinFrom(join: proto.Join, sides: Sides, scope: Scope): Relation {
  const { joinCondition, usingColumns, joinDataType } = join;
  if (joinCondition && usingColumns.length) {
    throw invalidPlan("USING_COLUMNS_OR_JOIN_CONDITION_SET_IN_JOIN", "A join takes columns or a condition, not both.");
  }
  return {
    kind: "join",
    ...sides,
    type: meaningOf(JOIN_TYPES, join.joinType, "join type"),
    condition: optionalTermFrom(joinCondition, scope),
    using: usingColumns.length ? usingColumns : undefined,
    tupled: joinDataType && { leftIsStruct: joinDataType.isLeftStruct, rightIsStruct: joinDataType.isRightStruct },
  };
}

export function lateralJoinFrom(join: proto.LateralJoin, sides: Sides, scope: Scope): Relation {
  const type = meaningOf(JOIN_TYPES, join.joinType, "join type");
  return { kind: "join", ...sides, type, condition: optionalTermFrom(join.joinCondition, scope), lateral: true };
}

export function asOfJoinFrom(join: proto.AsOfJoin, sides: Sides, scope: Scope): Relation {
  return {
    kind: "asOfJoin",
    ...sides,
    type: asOfJoinType(join.joinType),
    leftAsOf: termFrom(join.leftAsOf, scope),
    rightAsOf: termFrom(join.rightAsOf, scope),
    condition: optionalTermFrom(join.joinExpr, scope),
    using: join.usingColumns,
    tolerance: optionalTermFrom(join.tolerance, scope),
    allowExactMatches: join.allowExactMatches,
    direction: join.direction,
  };
}

function asOfJoinType(name: string): JoinType {
  if (/^inner$/i.test(name)) return "inner";
  if (/^left_?(outer)?$/i.test(name)) return "left";
  throw analysisError("UNSUPPORTED_JOIN_TYPE", `An as-of join is inner or left, not '${name}'.`, {
    typ: name,
    supported: "'inner', 'left'",
  });
}

export function nearestJoinFrom(join: proto.NearestByJoin, sides: Sides, scope: Scope): Relation {
  const choice = (what: string, given: string, allowed: readonly string[]) => {
    const word = given.toLowerCase().replaceAll("_", "");
    if (allowed.includes(word)) return word;
    throw analysisError(
      `NEAREST_BY_JOIN.UNSUPPORTED_${what}`,
      `A nearest-by join takes ${allowed.join(" or ")}, not '${given}'.`,
    );
  };
  choice("MODE", join.mode, ["approx", "exact"]);
  return {
    kind: "nearestJoin",
    ...sides,
    type: choice("JOIN_TYPE", join.joinType, ["inner", "left", "leftouter"]) === "inner" ? "inner" : "left",
    ranking: termFrom(join.rankingExpression, scope),
    count: join.numResults,
    largestFirst: choice("DIRECTION", join.direction, ["distance", "similarity"]) === "similarity",
  };
}

export function setOperationFrom(set: proto.SetOperation, sides: Sides): Relation {
  const { isAll = false, byName, allowMissingColumns } = set;
  const operation = meaningOf(SET_OPERATIONS, set.setOpType, "set operation");
  if (byName && operation !== "union") {
    throw invalidPlan(`${operation.toUpperCase()}_DOES_NOT_SUPPORT_UNION_BY_NAME`, "Only a union can go by name.");
  }
  if (allowMissingColumns && !byName) {
    throw invalidPlan("UNION_BY_NAME_ALLOW_MISSING_COL_REQUIRES_BY_NAME", "Only a union by name may miss columns.");
  }
  return { kind: "setOperation", ...sides, operation, all: isAll, byName, allowMissingColumns };
}
