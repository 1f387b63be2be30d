/** Each scope with what it is for, which `doctor` quotes when one is missing. */
export const SCOPES: Record<string, string> = {
  "app_mentions:read": "taking commands in threads",
  "channels:read": "telling whether a channel is shared with another organisation",
  "chat:write": "messages and threads",
  commands: "slash commands and the message shortcut",
  "files:read": "imports",
  "files:write": "exports",
  "groups:read": "telling whether a private channel is shared with another organisation",
  "im:history": "taking commands in direct messages",
  "im:write": "direct messages",
  "usergroups:read": "access by user group",
  "users:read": "checking who is asking",
  "users:read.email": "recording who added an entry",
};

export const COMMANDS = {
  block: { description: "Block a value", usage_hint: "[field] value… [7d] [reason]" },
  allow: { description: "Allow a value", usage_hint: "[field] value… [7d] [reason]" },
  unblock: { description: "Lift a block", usage_hint: "[field] value… [reason]" },
  lookup: { description: "Check a value or an order against the lists", usage_hint: "[field] value… | order ID" },
  fraudlist: { description: "List, import, export and more", usage_hint: "list | pending | history | import | help" },
};

export const SHORTCUT = { callbackId: "check_message", name: "Check against lists" };

const EVENTS = ["app_home_opened", "app_mention", "message.im"];

/** The Slack app's manifest. With a URL it is for HTTP mode, and otherwise for Socket Mode. */
export function manifestFor(prefix: string, url?: string): object {
  return {
    display_information: {
      name: "Fraud lists",
      description: "Manage Solidgate's fraud lists, with two-person approvals and an audit trail",
      background_color: "#1f2937",
    },
    features: {
      app_home: { home_tab_enabled: true, messages_tab_enabled: true, messages_tab_read_only_enabled: false },
      bot_user: { display_name: "fraudlist", always_online: true },
      shortcuts: [
        {
          name: SHORTCUT.name,
          type: "message",
          callback_id: SHORTCUT.callbackId,
          description: "Check the values in this message, and block them",
        },
      ],
      slash_commands: Object.entries(COMMANDS).map(([name, command]) => ({
        command: `/${prefix}${name}`,
        url,
        ...command,
        should_escape: false,
      })),
    },
    oauth_config: { scopes: { bot: Object.keys(SCOPES) } },
    settings: {
      event_subscriptions: { request_url: url, bot_events: EVENTS },
      interactivity: { is_enabled: true, request_url: url },
      org_deploy_enabled: false,
      socket_mode_enabled: url === undefined,
      token_rotation_enabled: false,
    },
  };
}
