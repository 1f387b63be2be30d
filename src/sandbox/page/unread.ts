import type { PageMessage } from "../page-server/protocol.ts";

/** Counts the messages that have arrived in a channel since a person last looked at it. */
export class Unread {
  private readonly seenUntil = new Map<string, number>();
  /** What was there when the page opened counts as seen. */
  private readonly openedAt = Date.now() / 1000;

  markSeen(person: string, channel: string, messages: PageMessage[]): void {
    const last = messages.at(-1);
    if (last) this.seenUntil.set(`${person} ${channel}`, Number(last.ts));
  }

  count(person: string, channel: string, messages: PageMessage[]): number {
    const since = this.seenUntil.get(`${person} ${channel}`) ?? this.openedAt;
    return messages.filter((each) => each.channel === channel && each.threadTs === null && Number(each.ts) > since)
      .length;
  }
}
