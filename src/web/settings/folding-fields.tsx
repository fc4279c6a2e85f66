import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../words.ts";
import { changedNames, problems, stored } from "./draft.ts";
import { Field, showField } from "./field.tsx";
import type { FormField } from "./form.ts";

/** A rare setting is folded away only while it has its default, and nothing is wrong with it. */
function mayFold({ name, setting }: FormField): boolean {
  const isUntouched = !changedNames.value.includes(name) && !(name in problems.value);
  return setting.advanced === true && stored.value?.[name] === setting.default && isUntouched;
}

export function FoldingFields({ fields, isOpen }: { fields: readonly FormField[]; isOpen?: boolean }): VNode {
  const [isUnfolded, setUnfolded] = useState(false);
  const folded = isOpen || isUnfolded ? [] : fields.filter(mayFold);
  const [first] = folded;
  const unfold = (): void => {
    setUnfolded(true);
    if (first) requestAnimationFrame(() => showField(first.name));
  };
  return (
    <>
      <div class="lines">
        {fields.map((field) => !folded.includes(field) && <Field key={field.name} field={field} />)}
      </div>
      {first && (
        <button type="button" class="plain" onClick={unfold}>
          Show {counted(folded.length, "more setting")}
        </button>
      )}
    </>
  );
}
