import type { Socket, SocketHandler } from "bun";
import { setLowWaterMark } from "../../native/libc.ts";
import { ErrorCode, Fault } from "../common/fault.ts";

/** Over half a second of PCM at 48 kHz and 24 bits. */
const RESTING_BYTES = 256 * 1024;

/** Who takes what a connection receives. */
export interface ByteSink {
  push(bytes: Uint8Array): void;
  end(fault: Fault | null): void;
}

/** A TCP connection, plain or encrypted, which hands its bytes to one sink at a time. */
export class Connection {
  socket: Socket<Connection> | null = null;
  private sink: ByteSink | null = null;
  private unsent: Uint8Array | null = null;
  private ending: Fault | null | undefined;

  constructor(readonly host: string) {}

  get isOpen(): boolean {
    return this.ending === undefined;
  }

  /** With no sink, whatever the server says is out of turn, and ends the connection. */
  listen(sink: ByteSink | null): void {
    this.sink = sink;
    if (this.ending !== undefined) sink?.end(this.ending);
  }

  send(bytes: Uint8Array): void {
    const sent = this.socket?.write(bytes) ?? -1;
    this.unsent = sent >= 0 && sent < bytes.length ? bytes.subarray(sent) : null;
  }

  /** At rest, what arrives waits in the kernel. Pausing the socket would take two more turns of the event loop. */
  rest(isResting: boolean): void {
    const descriptor = (this.socket as { readonly fd?: number } | null)?.fd;
    if (this.isOpen && descriptor !== undefined) setLowWaterMark(descriptor, isResting ? RESTING_BYTES : 1);
  }

  close(fault: Fault | null = null): void {
    if (this.ending !== undefined) return;
    this.ending = fault;
    this.socket?.terminate();
    this.sink?.end(fault);
  }

  private lost(error: Error | undefined): void {
    const cause = (error as NodeJS.ErrnoException | undefined)?.code ?? error?.message;
    const what = cause === "ECONNRESET" ? "was reset" : `failed (${cause})`;
    this.close(error ? new Fault(ErrorCode.noTcpResponse, `the connection to ${this.host} ${what}`) : null);
  }

  /** One set for all sockets, which find their connection in `data`. */
  static readonly handlers: SocketHandler<Connection> = {
    // Not a Buffer, whose `slice` makes no copy.
    binaryType: "uint8array",
    data({ data: connection }, bytes): void {
      if (connection.sink) connection.sink.push(bytes);
      else connection.outOfTurn();
    },
    drain({ data: connection }): void {
      if (connection.unsent) connection.send(connection.unsent);
    },
    close: (socket, error) => socket.data.lost(error),
    error: (socket, error) => socket.data.lost(error),
  };

  private outOfTurn(): void {
    this.close(new Fault(ErrorCode.invalidResponse, `${this.host} spoke out of turn: it is no web or stream server`));
  }
}
