import { listEntries } from "./control.ts";
import type { ChoiceSetting, SettingGroup, TextSetting } from "./definition.ts";

/** A line of the GPIO chip. `!` before its number turns its sense round. */
export interface PinChoice {
  readonly line: number;
  readonly isInverted: boolean;
}

const RELAY_NUMBERS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16] as const;

type RelayName = `relay${(typeof RELAY_NUMBERS)[number]}`;

export const RELAY_NAMES: readonly RelayName[] = RELAY_NUMBERS.map((number) => `relay${number}` as const);
export const INPUT_NAMES = ["input1", "input2", "input3", "input4"] as const;

export function parsePins(text: string): PinChoice[] {
  return listEntries(text).map((entry) => ({ line: Number(entry.replace("!", "")), isInverted: entry[0] === "!" }));
}

function pinCheck(least: number, most: number, pattern: RegExp, example: string): (text: string) => string | null {
  return (text) => {
    const entries = listEntries(text);
    const isListed = entries.length >= least && entries.length <= most && entries.every((entry) => pattern.test(entry));
    if (!isListed) return `must be ${example}`;
    return new Set(parsePins(text).map(({ line }) => line)).size < entries.length ? "names a pin twice" : null;
  };
}

const PIN_PATTERN = /^!?\d{1,3}$/;
const DISPLAY = { group: "Display" } as const;
const WIRING = { group: "Relays and buttons", type: "text", default: "" } as const;
const PIN = {
  ...WIRING,
  check: pinCheck(1, 1, PIN_PATTERN, "a GPIO number, such as 27, or !27 to invert it"),
} as const;
const SIZE = { ...DISPLAY, type: "choice", default: "16x2", choices: ["16x2", "20x2", "16x4", "20x4"] } as const;

function relay(number: number): ChoiceSetting {
  return {
    group: WIRING.group,
    type: "choice",
    default: number === 1 ? "command" : "off",
    choices: ["off", "on", "command", "playing", "message", "fault", "backup", "remote"],
    barix: `B${251 + number}`,
    ...(number > 2 && { advanced: true }),
    help: `When relay ${number} is closed: never, always, by command, while playing, during a message, on a fault, while a backup source is on air, or as the stream says.`,
  };
}

const RELAYS = Object.fromEntries(RELAY_NAMES.map((name, index) => [name, relay(index + 1)])) as Record<
  RelayName,
  ChoiceSetting
>;

function inputPin(number: number): TextSetting {
  const help = `The GPIO of input ${number}, a contact to ground. Empty is off.`;
  return { ...PIN, ...(number > 1 && { advanced: true }), help };
}

function inputCommands(number: number, when: "closes" | "opens"): TextSetting {
  return {
    ...WIRING,
    ...(number > 1 && { advanced: true }),
    check: (text) =>
      /^[a-z]=[+-]?\d+(&[a-z]=[+-]?\d+)*$/i.test(text) ? null : "must be commands, such as m=1 or V=80&c=1",
    help: `The commands to run when input ${number} ${when}, such as m=1.`,
  };
}

export const PANEL_SETTINGS = {
  lirc_socket: {
    type: "text",
    default: "",
    help: "The socket of lircd, usually /run/lirc/lircd, for the IR remote. Empty is off.",
  },
  ir_device: {
    type: "text",
    default: "",
    advanced: true,
    help: "The kernel's IR receiver, usually /dev/lirc0. With it, every NEC remote is seen, also those that lircd.conf does not list. Empty is off.",
  },
  usb_autoplay: {
    type: "switch",
    default: true,
    barix: "B277b1",
    help: "Play the whole stick, shuffled, where a URL names a playlist that it lacks. Also start playing when a stick is plugged in while the box is stopped, paused or in standby.",
  },
  sonic_ip: {
    type: "switch",
    default: true,
    help: "Speak the IP address at start, for as long as no password and no URL has been set.",
  },
  sonic_ip_always: {
    type: "switch",
    default: false,
    advanced: true,
    help: "With sonic_ip, a configured box speaks its address at start too, as a Barix unit does.",
  },
  lcd: {
    ...DISPLAY,
    type: "choice",
    default: "off",
    choices: ["off", "auto", "i2c", "gpio"],
    help: "How the HD44780 display is wired: by a PCF8574 backpack (i2c) or by six pins (gpio). auto is i2c, but a missing display is no fault.",
  },
  lcd_size: { ...SIZE, help: "The columns and rows of the LCD, and of the panel in the web UI." },
  lcd_font: {
    ...DISPLAY,
    type: "choice",
    default: "japanese",
    choices: ["japanese", "european"],
    advanced: true,
    help: "The display's character ROM: A00 (japanese), which nearly all modules have, or A02 (european).",
  },
  lcd_i2c_bus: { ...DISPLAY, type: "text", default: "/dev/i2c-1", advanced: true, help: "The I²C bus of the LCD." },
  lcd_i2c_address: {
    ...DISPLAY,
    type: "text",
    default: "",
    advanced: true,
    check: (text) => (/^0x(2[0-7]|3[89a-f])$/i.test(text) ? null : "must be 0x20 to 0x27, or 0x38 to 0x3F"),
    help: "The backpack's address. Empty tries the usual two, 0x27 and 0x3F.",
  },
  lcd_pins: {
    ...DISPLAY,
    type: "text",
    default: "25,26,5,6,12,13",
    advanced: true,
    check: pinCheck(6, 7, /^\d{1,3}$/, "six or seven GPIO numbers: RS, E, D4, D5, D6, D7 and the backlight"),
    help: "With lcd set to gpio: the GPIOs of RS, E, D4, D5, D6, D7 and, if it is switched, the backlight.",
  },
  lcd_backlight: {
    ...DISPLAY,
    type: "text",
    default: "",
    advanced: true,
    check: (path) => (path.startsWith("/") ? null : "must be a folder, such as /sys/class/pwm/pwmchip0/pwm0"),
    help: "What dims the LCD's backlight: a PWM channel such as /sys/class/pwm/pwmchip0/pwm0, or a folder in /sys/class/backlight or /sys/class/leds. Empty only switches it.",
  },
  serial_display: {
    ...DISPLAY,
    type: "text",
    default: "",
    help: "The serial port of a second, ANSI display, such as /dev/ttyUSB0. It uses serial_baud and serial_mode, and may be the same port as serial_device. Empty is off.",
  },
  serial_display_size: { ...SIZE, advanced: true, help: "The columns and rows of the serial display." },
  gpio_chip: { ...WIRING, default: "/dev/gpiochip0", advanced: true, help: "The GPIO chip that all pins belong to." },
  relay_pins: {
    ...WIRING,
    check: pinCheck(1, RELAY_NAMES.length, PIN_PATTERN, "up to 16 GPIO numbers, such as 22,!4"),
    help: "The GPIOs of relay 1, 2 and so on. Put ! before a pin whose relay closes on a low level.",
  },
  ...RELAYS,
  led_playing_pin: { ...PIN, help: "The GPIO of an LED that is lit while playing and blinks while tuning." },
  led_fault_pin: { ...PIN, help: "The GPIO of an LED that is lit on a fault and blinks while a backup is on air." },
  reset_pin: { ...PIN, help: "The GPIO of the reset button, a contact to ground. Empty is off." },
  reset_button: {
    group: WIRING.group,
    type: "switch",
    default: true,
    help: "Obey the reset button: a short press reboots, and 10 s restores factory defaults.",
  },
  input1_pin: inputPin(1),
  input1_press: inputCommands(1, "closes"),
  input1_release: inputCommands(1, "opens"),
  input2_pin: inputPin(2),
  input2_press: inputCommands(2, "closes"),
  input2_release: inputCommands(2, "opens"),
  input3_pin: inputPin(3),
  input3_press: inputCommands(3, "closes"),
  input3_release: inputCommands(3, "opens"),
  input4_pin: inputPin(4),
  input4_press: inputCommands(4, "closes"),
  input4_release: inputCommands(4, "opens"),
} as const satisfies SettingGroup;
