import fc from "fast-check";
import { expect, test } from "vitest";
import { Operation } from "../../src/server/operation.ts";

const never = new AbortController().signal;

const counting = (count: number, size = 1) =>
  new Operation("id", [], true, async function* (_, nextId) {
    for (let i = 0; i < count; i++) yield new Uint8Array(size).fill(Number(nextId()));
  });

async function taken(responses: AsyncIterable<Uint8Array>, most = Number.POSITIVE_INFINITY): Promise<number[]> {
  const ids: number[] = [];
  for await (const [id] of responses) if (ids.push(id) >= most) break;
  return ids;
}

test("a stream that is cut anywhere resumes with no response lost or doubled", async () => {
  const cut = fc.record({ sent: fc.integer({ min: 1, max: 6 }), lost: fc.nat(6), releases: fc.boolean() });
  const property = fc.asyncProperty(fc.array(cut, { maxLength: 10 }), async (cuts) => {
    const operation = counting(20);
    const received: number[] = [];
    const resumed = () => operation.read(received.at(-1)?.toString(), never);
    for (const { sent, lost, releases } of cuts) {
      received.push(...(await taken(resumed(), sent)).slice(0, Math.max(0, sent - lost)));
      if (releases && received.length) operation.releaseUntil(String(received.at(-1)));
    }
    received.push(...(await taken(resumed())));
    expect(received).toEqual(Array.from({ length: 20 }, (_, i) => i + 1));
  });
  await fc.assert(property, { seed: 1 });
});

test("a response that was released, or never sent, cannot be resumed from", async () => {
  const operation = counting(5);
  await taken(operation.read(undefined, never), 3);
  operation.releaseUntil("2");
  await expect(taken(operation.read("1", never))).rejects.toMatchObject({
    condition: "INVALID_CURSOR.POSITION_NOT_AVAILABLE",
  });
  await expect(taken(operation.read("4", never))).rejects.toMatchObject({
    condition: "INVALID_CURSOR.POSITION_NOT_FOUND",
  });
});

test("a new reader cuts off the one before it", async () => {
  const operation = counting(3);
  const first = operation.read(undefined, never);
  await first.next();
  expect(await taken(operation.read("1", never))).toEqual([2, 3]);
  await expect(first.next()).rejects.toMatchObject({ condition: "INVALID_CURSOR.DISCONNECTED" });
});

test("an interrupt reaches a reader even while the query makes no progress", async () => {
  const operation = new Operation("id", [], true, () => ({ next: () => new Promise(() => {}) }));
  const reading = taken(operation.read(undefined, never));
  expect(operation.interrupt()).toBe(true);
  await expect(reading).rejects.toMatchObject({ condition: "OPERATION_CANCELED" });
  expect(operation.interrupt()).toBe(false);
});

test("a query runs no further than it is read", async () => {
  let made = 0;
  const operation = new Operation("id", [], true, async function* () {
    while (true) yield Uint8Array.of(++made);
  });
  await taken(operation.read(undefined, never), 4);
  await new Promise(setImmediate);
  expect(made).toBe(4);
});
