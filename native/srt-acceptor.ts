import { dlopen, type Pointer } from "bun:ffi";
import { ADDRESS_BYTES, formatAddress } from "../src/common/ip-address.ts";
import embeddedPath from "./build/srt-acceptor.so" with { type: "file" };
import { memoryFile } from "./libc.ts";
import { AF_INET } from "./socket.ts";
import { SrtOption, SrtSocket, srtFunction } from "./srt.ts";

const { symbols } = dlopen(memoryFile("steadycast-srt-acceptor", await Bun.file(embeddedPath).bytes()), {
  start_acceptor: { args: ["i32", "i32", "i32", "ptr", "ptr", "ptr"], returns: "ptr" },
  take_caller: { args: ["ptr", "ptr"], returns: "bool" },
  stop_acceptor: { args: ["ptr"], returns: "void" },
});

/** The layout of `caller` in srt-acceptor.c, in bytes. */
const At = { socket: 0, keyState: 4, streamIdBytes: 8, address: 12, streamId: 40 } as const;
const CALLER_BYTES = 556;

/** As it was at the handshake. Its socket may since have gone. */
export interface AcceptedSocket {
  readonly socket: SrtSocket;
  readonly host: string;
  readonly port: number;
  readonly keyState: number;
  readonly streamId: string;
}

/** Takes over a listening socket, and accepts its callers on a thread. */
export class SrtAcceptor {
  private readonly acceptor: Pointer;
  private readonly caller = Buffer.alloc(CALLER_BYTES);

  constructor(listener: SrtSocket) {
    listener.set(SrtOption.RCVSYN, 1);
    const acceptor = symbols.start_acceptor(
      listener.id,
      SrtOption.RCVKMSTATE,
      SrtOption.STREAMID,
      srtFunction("srt_accept"),
      srtFunction("srt_getsockflag"),
      srtFunction("srt_close"),
    );
    if (acceptor === null) {
      listener.close();
      throw new Error("cannot start a thread to accept SRT callers");
    }
    this.acceptor = acceptor as Pointer;
  }

  /** Null if nobody is waiting. */
  take(): AcceptedSocket | null {
    const { caller } = this;
    if (!symbols.take_caller(this.acceptor, caller)) return null;
    const name = caller.subarray(At.address);
    return {
      socket: new SrtSocket(caller.readInt32LE(At.socket)),
      host: name[0] === AF_INET ? name.subarray(4, 8).join(".") : formatAddress(name.subarray(8, 8 + ADDRESS_BYTES)),
      port: name.readUInt16BE(2),
      keyState: caller.readInt32LE(At.keyState),
      streamId: caller.toString("utf8", At.streamId, At.streamId + caller.readInt32LE(At.streamIdBytes)),
    };
  }

  /** Only once. */
  close(): void {
    symbols.stop_acceptor(this.acceptor);
  }
}
