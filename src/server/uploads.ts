import { crc32 } from "node:zlib";
import type {
  AddArtifactsRequest,
  AddArtifactsRequest_ArtifactChunk as Chunk,
} from "../../gen/spark/connect/base_pb.ts";
import type { Artifacts } from "../connect/artifacts.ts";
import { invalidPlan, required, unserved } from "../connect/invalid.ts";

interface Transfer {
  readonly name: string;
  readonly chunks: Chunk[];
  readonly chunkCount: number;
  readonly totalBytes: number;
}

const broken = (problem: string) => invalidPlan("ASSERTION_FAILURE", problem);

/** The artifacts of one AddArtifacts call. None is added until the call has ended well. */
export class Upload {
  bytes = 0;
  private readonly transfers: Transfer[] = [];

  receive(request: AddArtifactsRequest): void {
    const { case: kind, value } = request.payload;
    switch (kind) {
      case "batch":
        for (const { name, data } of value.artifacts) {
          const chunk = required(data, "an artifact's data");
          this.bytes += chunk.data.length;
          this.transfers.push({ name, chunks: [chunk], chunkCount: 1, totalBytes: chunk.data.length });
        }
        break;
      case "beginChunk": {
        const chunks = [required(value.initialChunk, "an artifact's first chunk")];
        this.bytes += chunks[0].data.length;
        this.transfers.push({
          name: value.name,
          chunks,
          chunkCount: Number(value.numChunks),
          totalBytes: Number(value.totalBytes),
        });
        break;
      }
      case "chunk": {
        const current = this.transfers.at(-1);
        if (!current || current.chunks.length >= current.chunkCount) throw broken("A chunk belongs to no artifact.");
        this.bytes += value.data.length;
        current.chunks.push(value);
        break;
      }
      case undefined:
        throw unserved("artifact", kind, request);
    }
  }

  /** Adds each artifact whose checksums match, and says which did. */
  commit(artifacts: Artifacts): { name: string; isCrcSuccessful: boolean }[] {
    for (const { name, chunks, chunkCount, totalBytes } of this.transfers) {
      const bytes = chunks.reduce((sum, { data }) => sum + data.length, 0);
      if (chunks.length < chunkCount || bytes !== totalBytes) {
        throw broken(`${bytes} of the ${totalBytes} bytes of the artifact ${name} arrived.`);
      }
    }
    return this.transfers.map(({ name, chunks }) => {
      const isCrcSuccessful = chunks.every(({ data, crc }) => BigInt(crc32(data)) === crc);
      if (isCrcSuccessful) artifacts.add(name, Buffer.concat(chunks.map(({ data }) => data)));
      return { name, isCrcSuccessful };
    });
  }
}
