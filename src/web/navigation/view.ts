import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";

/** A tab of its own, or a line under More that says what it is for. */
type Place = { readonly isTab: true } | { readonly isTab?: false; readonly about: string };

/** A live view is drawn again at each status, five times a second. */
type Content = { readonly live: (props: { status: Status }) => VNode | null } | { readonly still: () => VNode | null };

export type View = Place &
  Content & {
    /** Its address is `#ID`, or `#ID/ANYTHING`. */
    readonly id: string;
    readonly title: string;
    /** Whether More lists it on this box. Its address works either way. */
    readonly isOffered?: (status: Status) => boolean;
  };
