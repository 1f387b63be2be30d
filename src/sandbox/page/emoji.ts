const EMOJI = new Map(
  Object.entries({
    "+1": "👍",
    bell: "🔔",
    credit_card: "💳",
    eyes: "👀",
    fire: "🔥",
    hourglass: "⌛",
    hourglass_flowing_sand: "⏳",
    information_source: "ℹ️",
    lock: "🔒",
    mag: "🔍",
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
    x: "❌",
  }),
);

export function withEmoji(text: string): string {
  return text.replace(/:([\w+-]+):/g, (code, name: string) => EMOJI.get(name) ?? code);
}
