/** True in the built executable, whose modules lie in a file system of its own; false when run from source. */
export const IS_COMPILED: boolean = Bun.main.startsWith("/$bunfs/");
