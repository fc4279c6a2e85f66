import { dlopen, type FFIFunction, type Library } from "bun:ffi";
import { ErrorCode, Fault } from "../src/common/fault.ts";

export interface LibrarySpec<Symbols> {
  /** Tried in order, since the soname differs between Debian releases. */
  readonly files: readonly string[];
  readonly debianPackage: string;
  readonly symbols: Symbols;
}

/** Those whose bindings have been imported, for the doctor to try. */
export const DECLARED_LIBRARIES: { name: string; debianPackage: string; load(): unknown }[] = [];

/** Loads on first use, so that a library not in use costs nothing and a missing one turns off only its feature. */
export function lazyLibrary<const Symbols extends Record<string, FFIFunction>>(
  spec: LibrarySpec<Symbols>,
): () => Library<Symbols>["symbols"] {
  let loaded: Library<Symbols> | undefined;
  const load = (): Library<Symbols> => {
    for (const file of spec.files) {
      try {
        return dlopen(file, spec.symbols);
      } catch {
        // The next name may exist.
      }
    }
    throw new Fault(
      ErrorCode.missingLibrary,
      `${spec.files[0]} cannot be loaded: install the package ${spec.debianPackage}`,
    );
  };
  DECLARED_LIBRARIES.push({ name: spec.files[0]?.split(".so")[0] ?? "", debianPackage: spec.debianPackage, load });
  return () => {
    loaded ??= load();
    return loaded.symbols;
  };
}
