import { readFileSync } from "node:fs";
import { tempFolder } from "../../support/temp-folder.ts";

const CONFIGURATION = `[ca]
default_ca = own
[own]
database = index
new_certs_dir = .
rand_serial = yes
default_md = sha256
unique_subject = no
copy_extensions = copy
policy = any
[any]
commonName = supplied
`;
const NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";

/** A private certificate authority, by OpenSSL. */
export function privateAuthority(name = "Shop") {
  const cwd = tempFolder({ "ca.cnf": CONFIGURATION, index: "" });
  const openssl = (command: string) => {
    const result = Bun.spawnSync(["openssl", ...command.split(" ")], { cwd });
    if (!result.success) throw new Error(`openssl ${command}: ${result.stderr}`);
    return result.stdout;
  };
  openssl(`req -x509 ${NEW_KEY} -keyout ca.key -out ca.pem -subj /CN=${name} -days 2`);
  return {
    caFile: `${cwd}/ca.pem`,
    issue({ names = "DNS:localhost,IP:127.0.0.1,IP:::1", from = "20200101", to = "21200101" } = {}) {
      openssl(`req ${NEW_KEY} -keyout key -out request -subj /CN=radio -addext subjectAltName=${names}`);
      const dates = `-startdate ${from}000000Z -enddate ${to}000000Z`;
      const cert = openssl(`ca -config ca.cnf -batch -notext -cert ca.pem -keyfile ca.key -in request ${dates}`);
      return { cert: cert.toString(), key: readFileSync(`${cwd}/key`, "utf8") };
    },
  };
}
