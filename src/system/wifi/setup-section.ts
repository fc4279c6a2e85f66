/** From a range that no shop uses (RFC 2544). Android offers no sign-in page at a private address. */
export const SETUP_ADDRESS = "198.18.0.1";

export function isOnSetupNetwork(address: string): boolean {
  return address.startsWith("198.18.0.");
}

export interface NearbyNetwork {
  readonly ssid: string;
  readonly signalDbm: number;
  /** `unsupported` is WEP, the first WPA, WPA3 alone, or a company's sign-in. */
  readonly security: "open" | "password" | "unsupported";
}

/** There while the box offers its own Wi-Fi network, or tries the one that was picked on it. */
export interface WifiSetupSection {
  /** The name of the box's own network. */
  readonly ssid: string;
  /** The strongest first. */
  readonly networks: readonly NearbyNetwork[];
  /** Why the last one picked was not joined, or empty. */
  readonly failure: string;
  readonly failedCount: number;
  /** Where the web UI will be on the shop's network. */
  readonly nextUrl: string;
}

declare module "../../device/status/status.ts" {
  interface StatusSections {
    wifiSetup?: WifiSetupSection | undefined;
  }
}
