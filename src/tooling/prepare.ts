// Run by launch.js, with the groups of Debian packages that the command needs besides these two.
import { compileNative } from "./compile-c.ts";
import { installPackages, listedPackages } from "./debian-packages.ts";

await installPackages(listedPackages(["build", "run", ...process.argv.slice(2)]));
compileNative();
