const EMOJI = new Map(
  Object.entries({
    "+1": "👍",
    alarm_clock: "⏰",
    bell: "🔔",
    clipboard: "📋",
    credit_card: "💳",
    eyes: "👀",
    fire: "🔥",
    grey_question: "❔",
    hourglass: "⌛",
    hourglass_flowing_sand: "⏳",
    inbox_tray: "📥",
    information_source: "ℹ️",
    leftwards_arrow_with_hook: "↩️",
    lock: "🔒",
    mag: "🔍",
    mag_right: "🔎",
    no_entry: "⛔",
    no_entry_sign: "🚫",
    question: "❓",
    red_circle: "🔴",
    rotating_light: "🚨",
    shield: "🛡️",
    tada: "🎉",
    warning: "⚠️",
    wastebasket: "🗑️",
    wave: "👋",
    white_check_mark: "✅",
    white_circle: "⚪",
    x: "❌",
  }),
);

export function withEmoji(text: string): string {
  return text.replace(/:([\w+-]+):/g, (code, name: string) => EMOJI.get(name) ?? code);
}

/** Slack spells an emoji as its code points, such as `26a0-fe0f`. */
export function emojiAt(codePoints: string | undefined): string | undefined {
  if (!codePoints || !/^1?[\da-f]{4}(-1?[\da-f]{4})*$/i.test(codePoints)) return undefined;
  return String.fromCodePoint(...codePoints.split("-").map((hex) => Number.parseInt(hex, 16)));
}
