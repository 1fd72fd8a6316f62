import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Seat } from "../../src/executor/memory/admission.ts";
import { reservedBytes } from "../../src/executor/memory/budget.ts";
import { ByteQueue } from "../../src/executor/memory/byte-queue.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { newSession, rowsOf } from "../support/session.ts";
import { withMemory } from "./support.ts";

const MIB = 2 ** 20;
const RANDOM = "SELECT id, uuid() AS u, spark_partition_id() AS p FROM range(0, 30000, 1, 3)";

test.each([
  [MIB, "on disk"],
  [256 * MIB, "InMemoryTableScan"],
])("with %d bytes a cache keeps its rows, their order and their partitions", (memory, place) =>
  withMemory(memory, async () => {
    const session = newSession();
    await session.sql(`CACHE TABLE c AS ${RANDOM}`);
    const rows = await rowsOf(session, "SELECT * FROM c");
    expect(rows.map(([id]) => Number(id))).toEqual([...Array(30_000).keys()]);
    expect(await rowsOf(session, "SELECT id, u, spark_partition_id() FROM c")).toEqual(rows);
    const explained = session.explain(await session.analyze(await session.sql("TABLE c")), "simple");
    expect(explained).toContain(place);
    expect(explained.includes("on disk")).toBe(memory === MIB);
  }),
);

test("a checkpoint on disk outlives its removal in the frames that are made of it", () =>
  withMemory(MIB, async () => {
    const session = newSession();
    const checkpoint = await session.cache.checkpoint(await session.sql(RANDOM), new OperationContext());
    const plan = await session.analyze(checkpoint);
    expect(checkpoint.plan.kind).toBe("stored");
    const rows = await session.rows(plan);
    session.cache.dropCheckpoint(checkpoint);
    await sleep(20);
    expect(await session.rows(plan)).toEqual(rows);
  }));

test("a cache that has been dropped makes room for the next", () =>
  withMemory(5 * MIB, async () => {
    const session = newSession();
    for (const name of ["a", "b", "c"]) {
      await session.sql(`CACHE TABLE ${name} AS ${RANDOM}`);
      expect([...session.cache.rows.values()].map(({ kind }) => kind)).toEqual(["local"]);
      await session.sql(`UNCACHE TABLE ${name}`);
    }
  }));

test("a query that nobody reads moves its rows to disk, and gives all its memory back at its end", () =>
  withMemory(64 * MIB, async () => {
    const session = newSession();
    const query = await session.sql("SELECT /*+ REPARTITION(2, id) */ id, rand() FROM range(400000)");
    const plan = await session.analyze({ kind: "tail", input: query, count: 399_999 });
    const before = reservedBytes();
    let rows = 0;
    for await (const batch of session.execute(plan)) {
      if (rows === 0) {
        expect(reservedBytes()).toBeGreaterThan(before + 4 * MIB);
        await expect.poll(reservedBytes, { timeout: 10_000 }).toBeLessThanOrEqual(before);
      }
      rows += batch.length;
    }
    expect(rows).toBe(399_999);
    expect(reservedBytes()).toBeLessThanOrEqual(before);
  }));

test("large queries take turns in the order in which they came, and one that is interrupted stops waiting", () =>
  withMemory(256 * MIB, async () => {
    const controllers = Array.from({ length: 5 }, () => new AbortController());
    const seats = controllers.map(({ signal }) => new Seat(signal));
    const woken = [];
    for (const [i, seat] of seats.entries()) void Promise.resolve(seat.take()).then(() => woken.push(i));
    await sleep(0);
    expect(woken).toEqual([0, 1]);
    controllers[2].abort();
    seats[2].leave();
    seats[1].leave();
    await sleep(0);
    expect(woken).toEqual([0, 1, 2, 3]);
    for (const seat of seats) seat.leave();
  }));

test("a queue gives its messages back whole, though it holds few of them in memory", () => {
  const queue = new ByteQueue();
  const before = reservedBytes();
  for (let i = 0; i < 50; i++) queue.push(new Uint8Array(MIB + i).fill(i));
  expect(reservedBytes() - before).toBeLessThanOrEqual(16 * MIB);
  for (let i = 0; i < 50; i++) {
    expect(Buffer.alloc(MIB + i, i).equals(queue.at(0))).toBe(true);
    queue.shift();
  }
  expect(queue.bytes).toBe(0);
  expect(reservedBytes()).toBeLessThanOrEqual(before);
});
