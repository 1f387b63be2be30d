// An order's status in plain words. These may quote the gateway, so none is markup.

const STATUSES = new Map(
  Object.entries({
    auth_failed: "declined",
    auth_ok: "authorised",
    "3ds_verify": "waiting for 3-D Secure",
    settle_pending: "waiting to be settled",
    settle_ok: "paid",
    partial_settled: "partly paid",
    approved: "paid",
    void_ok: "voided",
  }),
);

/** The code is always shown too, since Solidgate has more of them than these, and may add others. */
const DECLINES = new Map(
  Object.entries({
    "0.01": "general decline",
    "0.02": "order expired",
    "2.06": "wrong CVV",
    "2.08": "wrong card number",
    "2.09": "wrong expiry date",
    "3.01": "card blocked",
    "3.02": "insufficient funds",
    "3.04": "refused by the issuer",
    "3.08": "do not honour",
    "3.10": "suspected fraud",
    "4.01": "blacklisted card",
    "4.02": "stolen card",
    "4.03": "restricted card",
    "4.04": "lost card",
    "4.05": "the provider's antifraud",
    "4.06": "country or IP address refused",
    "4.07": "a trusted antifraud system",
    "4.08": "address mismatch",
    "4.09": "Solidgate's antifraud",
    "5.01": "3-D Secure failed",
  }),
);

/** "declined: stolen card, code 4.02" */
export function statusText({ status, declineCode }: { status: string | null; declineCode?: string | null }): string {
  const words = STATUSES.get(status ?? "") ?? status ?? "";
  if (!declineCode) return words;
  const why = DECLINES.get(declineCode);
  return `${words}: ${why ? `${why}, ` : ""}code ${declineCode}`;
}
