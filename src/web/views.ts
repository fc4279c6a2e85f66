import { AlertsView } from "./alerts/alerts-view.tsx";
import { MoveView } from "./barix/move-view.tsx";
import { GuideView } from "./guide/guide-view.tsx";
import { LibraryView } from "./library/library-view.tsx";
import type { View } from "./navigation/view.ts";
import { PanelView } from "./panel/panel-view.tsx";
import { PresetsView } from "./presets/presets-view.tsx";
import { SapView } from "./sap/sap-view.tsx";
import { PlayedView } from "./schedule/played-view.tsx";
import { ScheduleView } from "./schedule/schedule-view.tsx";
import { SettingsView } from "./settings/settings-view.tsx";
import { StaffSetup } from "./staff/staff-setup.tsx";
import { StatusView } from "./status/status-view.tsx";
import { DoctorView } from "./system/doctor-view.tsx";
import { SystemView } from "./system/system-view.tsx";

/** In the order of the navigation. The first is shown when the address names none. A phone has room for four tabs. */
export const VIEWS: readonly [View, ...View[]] = [
  { id: "status", title: "Status", isTab: true, live: StatusView },
  { id: "schedule", title: "Schedule", isTab: true, still: ScheduleView },
  { id: "library", title: "Library", isTab: true, still: LibraryView },
  { id: "settings", title: "Settings", isTab: true, still: SettingsView },
  { id: "played", title: "Proof of play", about: "What was heard and when, also for a spreadsheet", still: PlayedView },
  { id: "alerts", title: "Alerts", about: "A mail or a chat message when something fails", still: AlertsView },
  { id: "presets", title: "Presets", about: "Stations to pick from by name", still: PresetsView },
  { id: "staff", title: "Staff", about: "A second password, for a simple view", still: StaffSetup },
  { id: "guide", title: "Set-up guide", about: "A station, a backup, the speakers and the time zone", live: GuideView },
  { id: "panel", title: "Panel", about: "The display, the remote and their files", live: PanelView },
  { id: "system", title: "System", about: "Passwords, a copy of the settings, firmware and reboot", live: SystemView },
  { id: "aes67", title: "AES67", about: "The streams that are announced on this network", still: SapView },
  { id: "doctor", title: "Doctor", about: "A check of the power, the sound card and the network", still: DoctorView },
  {
    id: "barix",
    title: "Move from Barix",
    about: "Take over a unit's skin, display files and saved form",
    still: MoveView,
  },
];
