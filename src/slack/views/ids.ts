// Messages outlive releases, so none of these may be renamed.

export const ACTIONS = {
  approve: "approve",
  reject: "reject",
  withdraw: "withdraw",
  retry: "retry",
  stop: "stop",
  undo: "undo",
  revert: "revert",
  restore: "restore",
  show: "show",
  deleteResult: "delete_result",
  deleteShown: "delete_shown",
  editResult: "edit_result",
  editShown: "edit_shown",
  editOnPage: "edit_on_page",
  addReason: "add_reason",
  extend: "extend",
  extendAll: "extend_all",
  historyExport: "history_export",
  lookupBlock: "lookup_block",
  lookupAllow: "lookup_allow",
  lookupBlockAll: "lookup_block_all",
  lookupShare: "lookup_share",
  openModal: "open_modal",
  runCommand: "run_command",
  homeBlock: "home_block",
  homeLookUp: "home_look_up",
  signalBlock: "signal_block",
  signalDismiss: "signal_dismiss",
  importStart: "import_start",
  importCancel: "import_cancel",
  importColumns: "import_columns",
} as const;

export const MODALS = {
  add: "add",
  remove: "remove",
  pick: "pick",
  edit: "edit",
  reason: "reason",
  blockOrder: "block_order",
  unblockOrder: "unblock_order",
  unblockPick: "unblock_pick",
  lookup: "lookup",
  import: "import",
  importColumns: "import_columns",
} as const;

export type ModalId = (typeof MODALS)[keyof typeof MODALS];

/** Each is both the `block_id` and the `action_id` of an input. */
export const INPUTS = {
  list: "list_type",
  field: "payment_field",
  values: "value",
  expiry: "expiry",
  date: "expiry_date",
  description: "description",
  file: "file",
  picks: "picks",
  order: "order_id",
} as const;

export const SHORTCUT = { callbackId: "check_message", name: "Check against lists" };
