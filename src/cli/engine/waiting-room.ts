import { connect, createServer, type Server, type Socket } from "node:net";
import { pipeline } from "node:stream";

const MOST_WAITING = 1000;

/** Takes connections while no engine listens. A client that is refused would not try again for a second or more. */
export class WaitingRoom {
  private readonly waiting: Socket[] = [];
  private listener: Server | undefined;

  constructor(
    private readonly host: string,
    private readonly port: number,
  ) {}

  open(): void {
    this.listener = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
      socket.on("error", () => socket.destroy());
      if (this.waiting.push(socket) > MOST_WAITING) this.waiting.shift()?.destroy();
    });
    // If the port cannot be had, the next engine says why.
    this.listener.on("error", () => {}).listen(this.port, this.host);
  }

  freePort(): void {
    this.listener?.close();
  }

  /** A socket cannot move to another thread, so each is relayed for as long as it lasts. */
  admit(): void {
    for (const client of this.waiting.splice(0)) {
      const engine = connect({ port: this.port, host: client.localAddress, noDelay: true });
      pipeline(client.unref(), engine.unref(), client, () => {
        client.destroy();
        engine.destroy();
      });
    }
  }

  close(): void {
    this.freePort();
    for (const client of this.waiting.splice(0)) client.destroy();
  }
}
