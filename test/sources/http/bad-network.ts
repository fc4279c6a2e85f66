// Run by network.test.ts inside a network namespace, where the name server never answers and fd00::2 drops everything.
import { faultOf, get, serve, testContext, textOf, whole } from "./scripted-server.ts";

await Bun.udpSocket({ hostname: "127.0.0.1", port: 53 });
const { url, port } = await serve(() => whole("sound"));
const server6 = await serve(() => whole("sound"), { host: "::1" });
const context = testContext();

const dualAnswer = textOf(get(`http://dual.test:${port}/`, context));
const deadAnswer = faultOf(get(`http://dead.test:${port}/`, context));
const attempts = async () => (await Bun.file("/proc/net/tcp6").text()).match(/02000000:\w{4} 02/g)?.length;
while ((await attempts()) !== 2) await Bun.sleep(5);
const beforeStagger = Bun.peek.status(dualAnswer);
await context.clock.advance(250);
const dual = await dualAnswer;
await context.clock.advance(5_000);

const hungAnswers = Array.from({ length: 12 }, (_, at) => faultOf(get(`http://hung${at}.test/`, context)));
await Bun.sleep(50);
const [literal, literal6] = [await textOf(get(url)), await textOf(get(server6.url))];
const file = (await Bun.file(import.meta.path).text()).length > 0;
await context.clock.advance(12_000);
const [dead, hung] = [(await deadAnswer).code, (await hungAnswers[0]).code];
console.log(JSON.stringify({ beforeStagger, dual, dead, literal, literal6, file, hung }));
process.exit();
