import { vectorOf } from "../columns/values.ts";
import type { Batch } from "../columns/vector.ts";
import { partsOf } from "../executor/python/source/calls.ts";
import type { Input, Tasks } from "../executor/python/task.ts";
import { field, STRING } from "../types/data-type.ts";

const FIELDS = [field("request", STRING)];

/** One Python task that lasts as long as a stream, and answers each request with a list of byte strings. */
export class Conversation {
  private readonly answers: AsyncGenerator<Batch>;
  private request = "";

  constructor(tasks: Tasks) {
    const next = (): IteratorResult<Input> => ({
      value: { fields: FIELDS, batch: { length: 1, columns: [vectorOf([this.request], STRING)] } },
    });
    this.answers = tasks.run({ next });
  }

  async ask(request: object): Promise<Uint8Array[]> {
    this.request = JSON.stringify(request);
    const { done, value } = await this.answers.next();
    return done ? [] : partsOf([value]);
  }

  async close(): Promise<void> {
    await this.answers.return(undefined);
  }
}
