import { freePort } from "../../support/free-port.ts";

/** Settings that turn on every part, with its servers at these addresses. */
export function everythingOn({ web, broker }: { web: string; broker: string }) {
  return {
    update_url: `${web}/update.txt`,
    barimon_url: web,
    barimon_udp_port: freePort(),
    discovery_port: freePort(),
    snmp_port: freePort(),
    snmp_community: "c",
    snmp_user: "watch",
    snmp_auth_password: "authentic",
    snmp_privacy_password: "private words",
    snmp_trap_receiver: `127.0.0.1:${freePort()}`,
    mqtt_url: broker,
    mqtt_commands: true,
    mqtt_home_assistant: true,
    metrics: "open",
  };
}

/** Net-SNMP's flags for that user. */
export const SNMP_V3 = ["-v3", "-u", "watch", "-a", "SHA-256", "-A", "authentic", "-x", "AES", "-X", "private words"];
/** A v2c GETBULK of MIB-II with the community "c", for 2^31 - 1 repetitions. */
export const ENDLESS_BULK = Buffer.from(
  "3021020101040163a51902010102010002047fffffff300b300906052b060102010500",
  "hex",
);
