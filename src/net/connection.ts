import type { Socket, SocketHandler } from "bun";
import { ErrorCode, Fault } from "../common/fault.ts";

/** Who takes what a connection receives. */
export interface Receiver {
  push(bytes: Uint8Array): void;
  end(fault: Fault | null): void;
}

/** A TCP connection, plain or encrypted, as a sender of bytes to one receiver at a time. */
export class Connection {
  socket: Socket<Connection> | null = null;
  private receiver: Receiver | null = null;
  private unsent: Uint8Array | null = null;
  private ending: Fault | null | undefined;

  constructor(readonly host: string) {}

  get isOpen(): boolean {
    return this.ending === undefined;
  }

  /** With no receiver, whatever the server says is out of turn, and ends the connection. */
  listen(receiver: Receiver | null): void {
    this.receiver = receiver;
    if (this.ending !== undefined) receiver?.end(this.ending);
  }

  send(bytes: Uint8Array): void {
    const sent = this.socket?.write(bytes) ?? -1;
    this.unsent = sent >= 0 && sent < bytes.length ? bytes.subarray(sent) : null;
  }

  close(fault: Fault | null = null): void {
    if (this.ending !== undefined) return;
    this.ending = fault;
    this.socket?.terminate();
    this.receiver?.end(fault);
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
      if (connection.receiver) connection.receiver.push(bytes);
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
