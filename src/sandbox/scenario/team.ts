// The demo's workspace: one person for each kind of access, and an alert to respond to.

import type { DemoPageOptions } from "../page-server/index.ts";
import type { Post, SlackSandboxOptions } from "../slack/index.ts";
import { START_AN_ATTACK } from "./card-testing.ts";
import { CUSTOMER_SUGGESTIONS } from "./customers.ts";
import { SEND_FRAUD_ALERT } from "./fraud-alerts.ts";
import { HUB_SUGGESTIONS } from "./hub.ts";

export const CHANNELS = { team: "C0RISK", alerts: "C0ALERTS", partner: "C0PARTNER" };

export const WORKSPACE: SlackSandboxOptions = {
  people: [
    { id: "U0OPERATOR", name: "Operator", email: "operator@example.com", tz: "Europe/Berlin" },
    { id: "U0APPROVER", name: "Approver", email: "approver@example.com", tz: "Europe/Lisbon" },
    { id: "U0REQUESTER", name: "Requester", email: "requester@example.com" },
    { id: "U0VIEWER", name: "Viewer", email: "viewer@example.com" },
    { id: "U0GUEST", name: "Guest", email: "guest@example.net", guest: true },
  ],
  channels: [
    { id: CHANNELS.team, name: "risk" },
    { id: CHANNELS.alerts, name: "alerts" },
    { id: CHANNELS.partner, name: "shared-with-partner", extShared: true },
  ],
  groups: [{ id: "S0LEADS", handle: "risk-leads", members: ["U0APPROVER"] }],
};

export const ACCESS = {
  FRAUDLIST_CHANNEL: CHANNELS.team,
  FRAUDLIST_SIGNALS_CHANNEL: CHANNELS.team,
  FRAUDLIST_OPERATORS: "U0OPERATOR",
  FRAUDLIST_APPROVERS: "S0LEADS",
  FRAUDLIST_REQUESTERS: "U0REQUESTER",
  FRAUDLIST_VIEWERS: "U0VIEWER",
  FRAUDLIST_MASK_FOR: "viewers",
  FRAUDLIST_PROTECTED: "@shop.example",
};

export const ROLES: DemoPageOptions["people"] = [
  { id: "U0OPERATOR", role: "makes changes" },
  { id: "U0APPROVER", role: "decides requests" },
  { id: "U0REQUESTER", role: "asks, masked" },
  { id: "U0VIEWER", role: "reads, masked" },
  { id: "U0GUEST", role: "has no access" },
];

const ALERT = {
  botName: "Payment monitor",
  text: "🚨 *Card testing suspected:* 41 declines in 5 minutes, checkout version 4.12.0.1",
  attachments: [
    {
      color: "danger",
      fields: [
        { title: "Email", value: "<mailto:burst.buyer@example.net|burst.buyer@example.net>", short: true },
        { title: "Client", value: "203.0.113[.]99:51324 via 10.0.4.17", short: true },
        { title: "Order id", value: "ord_1002", short: true },
      ],
    },
  ],
};

export const POSTS: Post[] = [
  { ...ALERT, channel: CHANNELS.alerts },
  {
    channel: CHANNELS.team,
    botName: "Sandbox",
    text: "This is the real bot, talking to local stand-ins for Slack and Solidgate. Type a command or click a suggestion. In #alerts, try *Check against lists* on the alert.",
  },
];

export const SUGGESTIONS: DemoPageOptions["suggestions"] = [
  {
    title: "The basics",
    items: [
      { text: "/block email thief@example.com 7d card testing" },
      { text: "/lookup thief@example.com" },
      { text: "/fraudlist list" },
      { text: "/block", hint: "Opens the form" },
    ],
  },
  {
    title: "Two people",
    items: [
      { text: "/unblock refund.loop@example.com customer verified", hint: "Then switch to Approver" },
      { text: "/fraudlist pending" },
      { text: "/fraudlist history" },
    ],
  },
  {
    title: "At Solidgate",
    items: [
      { text: SEND_FRAUD_ALERT, hint: "Then press Block" },
      { text: START_AN_ATTACK, hint: "It goes on until you block it" },
    ],
  },
  CUSTOMER_SUGGESTIONS,
  {
    title: "An incident",
    items: [
      { text: "/lookup order ord_1001" },
      { text: "/block order ord_1002" },
      { text: "/lookup order ord_1003", hint: "Paid with PayPal" },
      { text: "/lookup loyal@example.org 203.0.113.24 new@example.com" },
    ],
  },
  HUB_SUGGESTIONS,
  {
    title: "Files and more",
    items: [{ text: "/fraudlist import" }, { text: "/fraudlist export block" }, { text: "/fraudlist help" }],
  },
];
