import type { Feature } from "../device/features/feature.ts";
import { INPUT_NAMES } from "../settings/panel.ts";
import { hasUsbBus } from "./usb/media-folder.ts";

/** The web UI has a remote of its own, so this runs with no receiver too. */
const REMOTE: Feature = {
  name: "Remote control",
  restartsOn: ["lirc_socket", "ir_device"],
  isOn: () => true,
  start: async (context) => (await import("./ir/start-remote.ts")).startRemote(context),
  routes: async () => (await import("./ir/remote-routes.ts")).REMOTE_ROUTES,
};

/** The web UI shows the grid, so this runs with no LCD too. */
const DISPLAY: Feature = {
  name: "Display",
  restartsOn: [
    "lcd",
    "lcd_size",
    "lcd_font",
    "lcd_i2c_bus",
    "lcd_i2c_address",
    "lcd_pins",
    "lcd_backlight",
    "gpio_chip",
    "serial_display",
    "serial_display_size",
    "serial_baud",
    "serial_mode",
    "title_charset",
  ],
  isOn: () => true,
  start: async (context) => (await import("./display/start-displays.ts")).startDisplays(context),
  routes: async () => (await import("./display/start-displays.ts")).DISPLAY_ROUTES,
};

export const USB: Feature = {
  name: "USB stick",
  restartsOn: ["media_dir"],
  isOn: ({ media_dir }) => media_dir !== "" || hasUsbBus(),
  start: async (context) => (await import("./usb/start-usb.ts")).startUsb(context),
};

/** Controllers read a relay's state, so this runs with no pins too. */
const OUTPUTS: Feature = {
  name: "Relays and LEDs",
  restartsOn: ["gpio_chip", "relay_pins", "led_playing_pin", "led_fault_pin"],
  isOn: () => true,
  start: async (context) => (await import("./gpio/start-outputs.ts")).startOutputs(context),
};

const INPUTS: Feature = {
  name: "Buttons",
  restartsOn: [
    "gpio_chip",
    "reset_pin",
    "reset_button",
    ...INPUT_NAMES.flatMap((name) => [`${name}_pin`, `${name}_press`, `${name}_release`] as const),
  ],
  isOn: (settings) =>
    (settings.reset_button && settings.reset_pin !== "") || INPUT_NAMES.some((name) => settings[`${name}_pin`] !== ""),
  start: async (context) => (await import("./gpio/start-inputs.ts")).startInputs(context),
};

/** `sonic_ip` turns off only the speaking at start: the box still answers when asked. */
const SONIC_IP: Feature = {
  name: "SonicIP",
  restartsOn: [],
  isOn: () => true,
  start: async (context) => (await import("./sonic-ip/start-sonic-ip.ts")).startSonicIp(context),
};

export const PANEL_FEATURES: readonly Feature[] = [REMOTE, DISPLAY, USB, OUTPUTS, INPUTS, SONIC_IP];
