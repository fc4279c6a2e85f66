import { type AddressList, parseAddressList } from "../../common/address-list.ts";
import { ErrorCode, messageOf } from "../../common/fault.ts";
import type { RtpFormat } from "../../media/containers/rtp-format.ts";
import type { TsChoice } from "../../media/containers/ts/ts-demuxer.ts";
import { percentDecode } from "../../text/url-text.ts";
import { urlFault, type WrittenUrl } from "../scheme.ts";
import { bufferOption, pairOption, parseUrlOptions, TS_OPTIONS, tsChoiceOption } from "../url-options.ts";

export interface SapRequest {
  readonly name: string;
  readonly pair: RtpFormat["pair"];
  /** Who may announce it, and who may send it. Empty allows everybody. */
  readonly allowed: AddressList;
  /** For each path. */
  readonly interfaceNames: readonly string[];
  readonly bufferMs: number | null;
  readonly tsChoice: TsChoice;
}

/** `sap://NAME[?OPTIONS]`. Throws a Fault that says what is wrong. */
export function parseSapUrl(location: WrittenUrl): SapRequest {
  const [written = "", query = ""] = location.text.slice("sap://".length).split(/\?(.*)/s);
  const name = percentDecode(written).trim();
  if (name === "") throw urlFault(location, "names no stream: write sap://NAME", ErrorCode.hostMissing);
  const options = parseUrlOptions(location, query, ["pair", "buffer", "allow", "interface", ...TS_OPTIONS]);
  try {
    const allowed = parseAddressList(options.get("allow") ?? "");
    if (options.has("allow") && allowed.length === 0) throw new RangeError("allow names nobody");
    return {
      name,
      pair: pairOption(location, options),
      allowed,
      interfaceNames: options.get("interface")?.split(",") ?? [],
      bufferMs: bufferOption(location, options),
      tsChoice: tsChoiceOption(location, options),
    };
  } catch (error) {
    throw error instanceof RangeError ? urlFault(location, `has a bad option: ${messageOf(error)}`) : error;
  }
}

/** The URL that plays a name, with only what must be escaped. */
export function sapUrl(name: string): string {
  return `sap://${name.replace(/[%?$&|@]/g, encodeURIComponent)}`;
}
