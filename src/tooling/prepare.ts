// Run by launch.js, with the groups of Debian packages that the command needs.
import { compileKernel } from "./compile-c.ts";
import { installPackages, listedPackages } from "./debian-packages.ts";

await installPackages(listedPackages(process.argv.slice(2)));
compileKernel();
