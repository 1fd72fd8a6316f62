import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { BATCH_ROWS } from "../../src/columns/batch.ts";
import { concat } from "../../src/columns/concat.ts";
import { constantVector, slice, takeLazily } from "../../src/columns/select.ts";
import { intVector, valuesOf, vectorOf } from "../../src/columns/values.ts";
import type { Vector } from "../../src/columns/vector.ts";
import { PiezoError } from "../../src/errors/error.ts";
import { accumulatorOf, canMerge } from "../../src/executor/aggregator.ts";
import { layoutOf } from "../../src/executor/window/frames.ts";
import { allDeclarations } from "../../src/functions/registry.ts";
import type { Call } from "../../src/plan/expression.ts";
import type { Value } from "../../src/types/value.ts";
import { Random } from "../fuzz/random.ts";
import { callsWithKernel, describeCall, valueSetsOf } from "./kernel-calls.ts";

type Row = Value[];

const SEED = Number(process.env.KERNEL_SEED ?? 1);
const CALLS = 25;

/** Around one and two rounds of a loop that is unrolled eight times, and just enough for WebAssembly. */
const LENGTHS = [1, 7, 8, 9, 16, 17, 43, 259];

/** For a few of the calls: where loops and tables change their ways, and a whole batch. */
const LONG_LENGTHS = [1025, 2051, BATCH_ROWS];

class Failure {
  constructor(readonly condition: string) {}
}

function outcome<Result>(compute: () => Result): Result | Failure {
  try {
    return compute();
  } catch (error) {
    if (error instanceof PiezoError) return new Failure(error.condition);
    throw error;
  }
}

/** Quicker than `toEqual` while all is well. */
function expectSame(actual: unknown, expected: unknown, call: Call, rows: Row[]): void {
  if (isDeepStrictEqual(actual, expected)) return;
  const shown = rows.slice(0, 43).map((row) => row.map(String).join(" | "));
  expect(actual, `${describeCall(call)} on\n${shown.join("\n")}\n`).toEqual(expected);
}

/** Different rows for a call, with or without NULLs. */
function someRows(random: Random, { args }: Call): Row[] {
  const nulls = random.pick([0, 20]);
  const sets = args.map((arg) => (arg.kind === "literal" ? undefined : random.pick(valueSetsOf(arg.type))));
  return random.some(2, 30, () =>
    args.map((arg, i) => (!sets[i] ? arg.value : random.percent(nulls) ? null : random.pick(sets[i]))),
  );
}

/** As a batch may have them: starting inside their buffers, or coded into a dictionary. */
function vectorsOf(random: Random, { args }: Call, rows: Row[], picks: number[]): Vector[] {
  return args.map((arg, i) => {
    if (arg.kind === "literal") return constantVector(arg.value, arg.type, picks.length);
    const values = rows.map((row) => row[i]);
    if (random.percent(30)) return takeLazily(vectorOf(values, arg.type), Int32Array.from(picks), false);
    return slice(vectorOf([values[0], ...picks.map((at) => values[at])], arg.type), 1, picks.length + 1);
  });
}

/** Runs `check` for each function of a kind that has a kernel, on many calls and at each length. */
function forEachKernel(kind: string, check: (random: Random, declaration, call: Call, length: number) => void): void {
  const found = allDeclarations().filter((each) => (each.kind ?? "scalar") === kind && each.kernel);
  test.each(found.map((declaration) => [declaration.names[0], declaration]))("%s", (_, declaration) => {
    const random = new Random(SEED);
    const calls = callsWithKernel(random, declaration, CALLS);
    expect(calls, "No call reaches the kernel. Add a type or a constant to kernel-calls.ts").not.toEqual([]);
    for (const call of calls) for (const length of LENGTHS) check(random, declaration, call, length);
    for (const length of LONG_LENGTHS) check(random, declaration, random.pick(calls), length);
  });
}

const isSkipped = (declaration, row: Row): boolean => !declaration.acceptsNulls && row.includes(null);

describe("a scalar kernel gives what its per-value form gives", () =>
  forEachKernel("scalar", (random, declaration, call, length) => {
    const rows = someRows(random, call);
    const compute = outcome(() => declaration.compute ?? declaration.prepare(call, 0));
    if (compute instanceof Failure) return;
    const results = rows.map((row) => outcome(() => (isSkipped(declaration, row) ? null : compute(...row))));
    const places = [...rows.keys()];
    const good = places.filter((at) => !(results[at] instanceof Failure));
    const bad = places.filter((at) => results[at] instanceof Failure);
    const picks = random.some(length, length, () => (good.length > 0 ? random.pick(good) : bad[0]));
    // One failure would hide every other row's answer, so most batches have none.
    if (good.length > 0 && bad.length > 0 && random.percent(30)) picks[random.below(length)] = random.pick(bad);
    const answers = picks.map((at) => results[at]);
    const expected =
      answers.find((each) => each instanceof Failure) ?? valuesOf(vectorOf(answers, call.type), call.type);
    const vectors = vectorsOf(random, call, rows, picks);
    const actual = outcome(() => valuesOf(declaration.kernel(call)(vectors, length), call.type));
    expectSame(
      actual,
      expected,
      call,
      picks.slice(0, 43).map((at) => rows[at]),
    );
  }));

describe("an aggregate's kernel does too, over several batches and through its states", () =>
  forEachKernel("aggregate", (random, declaration, call, length) => {
    const rows = someRows(random, call);
    const count = random.pick([1, 3, 20]);
    const merges = canMerge(call) && random.percent(50);
    const whole = accumulatorOf(call);
    const states = Array.from({ length: count + 1 }, () => declaration.prepare(call)());
    const fed: Row[] = [];
    const batches = random.some(1, 3, () => {
      const picks = random.some(length, length, () => random.below(rows.length));
      const groups = Int32Array.from(picks, () => random.below(count));
      for (const at of picks) fed.push(rows[at]);
      return { picks, groups, vectors: vectorsOf(random, call, rows, picks) };
    });
    const expected = outcome(() => {
      for (const { picks, groups } of batches) {
        for (const [i, at] of picks.entries())
          if (!isSkipped(declaration, rows[at])) states[groups[i]].add(...rows[at]);
      }
      return valuesOf(
        vectorOf(
          states.map((state) => state.result()),
          call.type,
        ),
        call.type,
      );
    });
    const actual = outcome(() => {
      for (const { groups, vectors } of batches) {
        // A sum of doubles rounds by how its rows are divided.
        const part = merges && whole.merge && call.type.kind !== "double" ? declaration.kernel(call) : whole;
        const ofRows = part !== whole && random.percent(40) && part.statesOfRows?.(vectors, groups.length);
        if (ofRows) {
          // Beside fuller states, as an exchange puts them.
          const none = declaration.kernel(call).state(count);
          whole.merge(concat([ofRows, none]), Int32Array.of(...groups, ...Array(count).keys()), count);
          continue;
        }
        part.add(vectors, groups, count);
        if (part !== whole) whole.merge(part.state(count), Int32Array.from(states.keys()).subarray(0, count), count);
      }
      whole.endPartition?.();
      return valuesOf(whole.result(count + 1), call.type);
    });
    expectSame(actual, expected, call, fed);
  }));

describe("and a window function's", () =>
  forEachKernel("window", (random, declaration, call, length) => {
    const rows = someRows(random, call);
    const picks = random.some(length, length, () => random.below(rows.length));
    const [partitions, peers] = [length / 3, 2].map((size) => Int32Array.from(picks, (_, i) => i / Math.max(size, 1)));
    const expected = [...new Set(partitions)].flatMap((partition) => {
      const start = partitions.indexOf(partition);
      const end = partitions.lastIndexOf(partition) + 1;
      const own = peers.subarray(start, end);
      const args = call.args.map((_, i) => picks.slice(start, end).map((at) => rows[at][i]));
      const peerStarts = own.map((peer, i) => (own[i - 1] === peer ? i - 1 : i));
      const peerEnds = own.map((peer, i) => (own[i + 1] === peer ? i + 2 : i + 1));
      return declaration.compute({ length: end - start, args, peerStarts, peerEnds }, call);
    });
    const layout = layoutOf([intVector(partitions)], [intVector(peers)], length);
    const actual = declaration.kernel(call)(vectorsOf(random, call, rows, picks), layout);
    expectSame(valuesOf(actual, call.type), valuesOf(vectorOf(expected, call.type), call.type), call, rows);
  }));

describe("and a generator's", () =>
  forEachKernel("generator", (random, declaration, call, length) => {
    const rows = someRows(random, call);
    const picks = random.some(length, length, () => random.below(rows.length));
    const { listOf, columnsOf } = declaration.kernel(call);
    const vectors = vectorsOf(random, call, rows, picks);
    const { offsets, validity, elements } = listOf?.(vectors, length) ?? vectors[0];
    const sizes = picks.map((_, row) => (validity?.[row] === 0 ? 0 : offsets[row + 1] - offsets[row]));
    const positions = Int32Array.from(sizes.flatMap((size) => [...Array(size).keys()]));
    const places = Int32Array.from(sizes.flatMap((size, row) => [...Array(size).keys()].map((i) => offsets[row] + i)));
    const columns = columnsOf(takeLazily(elements, places, false), () => intVector(positions));
    const generate = declaration.prepare(call);
    const expected = picks.flatMap((at) => [...generate(...rows[at])]);
    for (const [i, { type }] of declaration.columns(call).entries()) {
      const cells = expected.map((row) => row[i] ?? null);
      expectSame(valuesOf(columns[i], type), valuesOf(vectorOf(cells, type), type), call, rows);
    }
  }));
