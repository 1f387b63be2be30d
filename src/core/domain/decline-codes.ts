// Why an order was declined, in plain words.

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

/** "Declined: stolen card, code 4.02". Null for an order that has no such code. */
export function declineText({ declineCode }: { declineCode?: string | null }): string | null {
  if (!declineCode) return null;
  const why = DECLINES.get(declineCode);
  return `Declined: ${why ? `${why}, ` : ""}code ${declineCode}`;
}
