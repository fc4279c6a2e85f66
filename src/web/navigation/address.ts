import { computed, type ReadonlySignal, signal } from "@preact/signals";

const hash = signal(location.hash);

/** Of `#library/offers/may`, the view is `library` and the rest is `offers/may`, still percent-encoded. */
export const viewId: ReadonlySignal<string> = computed(() => hash.value.slice(1).split("/")[0] ?? "");
export const restOfAddress: ReadonlySignal<string> = computed(() => hash.value.split("/").slice(1).join("/"));

addEventListener("hashchange", () => {
  hash.value = location.hash;
  scrollTo(0, 0);
});
