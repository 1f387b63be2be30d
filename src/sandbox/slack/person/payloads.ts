import { APP, type Person, TEAM } from "../directory.ts";
import { describeState, entriesFor } from "../inputs.ts";
import type { Message } from "../messages.ts";
import { escapeText } from "../typed-text.ts";
import type { View } from "../views.ts";
import { type Wire, wireChannel, wireMessage, wireView } from "../wire.ts";
import type { Workspace } from "../workspace.ts";

export function commandPayload(workspace: Workspace, person: Person, line: string, channel: string): Wire {
  const { directory, triggers } = workspace;
  const [, command, text = ""] = /^(\/\S+)\s*(.*)$/s.exec(line.trim()) ?? [];
  if (!command) throw new Error(`"${line}" is not a slash command`);
  return {
    team_id: TEAM.id,
    team_domain: TEAM.domain,
    ...(directory.enterpriseId && { enterprise_id: directory.enterpriseId, enterprise_name: TEAM.name }),
    channel_id: channel,
    channel_name: wireChannel(channel, directory).name,
    user_id: person.id,
    user_name: person.name,
    command,
    text: escapeText(text),
    api_app_id: APP.id,
    is_enterprise_install: "false",
    response_url: workspace.issueResponseUrl({ user: person.id, channel }),
    trigger_id: triggers.issue(person.id),
  };
}

function interaction({ directory, triggers }: Workspace, person: Person, type: string): Wire {
  const { enterpriseId } = directory;
  return {
    type,
    api_app_id: APP.id,
    team: { id: TEAM.id, domain: TEAM.domain, enterprise_id: enterpriseId },
    enterprise: enterpriseId ? { id: enterpriseId, name: TEAM.name } : null,
    is_enterprise_install: false,
    user: { id: person.id, username: person.name, name: person.name, team_id: person.teamId ?? TEAM.id },
    trigger_id: triggers.issue(person.id),
  };
}

function messageSource(workspace: Workspace, person: Person, message: Message): Wire {
  const { channel, ts, threadTs, visibleTo, blocks } = message;
  return {
    container: {
      type: "message",
      message_ts: ts,
      channel_id: channel,
      is_ephemeral: visibleTo !== null,
      ...(threadTs !== null && { thread_ts: threadTs }),
    },
    channel: wireChannel(channel, workspace.directory),
    // Slack does not keep ephemeral messages, so it cannot send one back.
    ...(visibleTo === null && { message: wireMessage(message, workspace) }),
    state: describeState(blocks, entriesFor(blocks), workspace.files),
    response_url: workspace.issueResponseUrl({ user: person.id, channel, clicked: { channel, ts } }),
  };
}

export function actionPayload(workspace: Workspace, person: Person, target: Message | View, action: Wire): Wire {
  const source =
    "ts" in target
      ? messageSource(workspace, person, target)
      : { container: { type: "view", view_id: target.id }, view: wireView(target, workspace) };
  return {
    ...interaction(workspace, person, "block_actions"),
    ...source,
    actions: [{ ...action, action_ts: workspace.messages.nextTs() }],
  };
}

export function shortcutPayload(workspace: Workspace, person: Person, callbackId: string, message: Message): Wire {
  return {
    ...interaction(workspace, person, "message_action"),
    callback_id: callbackId,
    action_ts: workspace.messages.nextTs(),
    channel: wireChannel(message.channel, workspace.directory),
    message_ts: message.ts,
    message: wireMessage(message, workspace),
    response_url: workspace.issueResponseUrl({ user: person.id, channel: message.channel }),
  };
}

export function submissionPayload(workspace: Workspace, person: Person, view: View): Wire {
  return { ...interaction(workspace, person, "view_submission"), view: wireView(view, workspace), response_urls: [] };
}

export function closedPayload(workspace: Workspace, person: Person, view: View, cleared: boolean): Wire {
  const { trigger_id: _none, ...common } = interaction(workspace, person, "view_closed");
  return { ...common, view: wireView(view, workspace), is_cleared: cleared };
}
