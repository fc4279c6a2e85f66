import { constants } from "node:fs";
import { open } from "node:fs/promises";
import { deviceError, ioctl } from "./device-file.ts";

const I2C_SLAVE = 0x0703;

/** One chip on an I²C bus. Transfers run in Bun's thread pool, so a slow or hung bus blocks nothing. */
export interface I2cDevice {
  write(bytes: Uint8Array): Promise<void>;
  readByte(): Promise<number>;
  close(): Promise<void>;
}

export async function openI2c(path: string, address: number): Promise<I2cDevice> {
  const fail =
    (name: string) =>
    (thrown: unknown): never => {
      throw deviceError(name, thrown);
    };
  const file = await open(path, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY).catch(fail(path));
  try {
    ioctl(file.fd, I2C_SLAVE, address);
  } catch (thrown) {
    await file.close();
    throw deviceError(path, thrown);
  }
  const failChip = fail(`address 0x${address.toString(16)} on ${path}`);
  return {
    async write(bytes) {
      await file.write(bytes).catch(failChip);
    },
    async readByte() {
      const byte = Buffer.alloc(1);
      await file.read(byte, 0, 1, null).catch(failChip);
      return byte.readUInt8();
    },
    close: () => file.close(),
  };
}
