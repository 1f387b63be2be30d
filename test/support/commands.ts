import { FEATURES } from "../../src/features/index.ts";
import { parseCommand as parseAmong } from "../../src/slack/parsing/command.ts";

const COMMANDS = FEATURES.flatMap(({ commands = [] }) => commands);

/** As the bot reads it, with every feature's commands. */
export const parseCommand = (text, now = Date.now()) => parseAmong(COMMANDS, text, now);
