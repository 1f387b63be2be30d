import DataLoader from "dataloader";

interface Grouping<Item, Result> {
  mostInAGroup: number;
  /** Gives a result for each item, in order. A failure goes to all who are in the group. */
  commit(items: readonly Item[]): Promise<Result[]>;
  /** The next group starts when this resolves. `ended` resolves when the commit has, whatever came of it. */
  readyAfter(ended: Promise<unknown>, size: number): Promise<unknown>;
}

/** What arrives during one commit shares the next, so a surge waits for the database once and not once each. */
export function groupCommit<Item, Result>(grouping: Grouping<Item, Result>): (item: Item) => Promise<Result> {
  let ready: Promise<unknown> = Promise.resolve();
  const commitInTurn = (items: readonly Item[]): Promise<Result[]> => {
    const committing = ready.then(() => grouping.commit(items));
    ready = ready.then(() => grouping.readyAfter(Promise.allSettled([committing]), items.length));
    return committing;
  };
  const arrivals = new DataLoader(commitInTurn, {
    cache: false,
    maxBatchSize: grouping.mostInAGroup,
    batchScheduleFn: (dispatch) => void ready.then(() => setImmediate(dispatch)),
  });
  return (item) => arrivals.load(item);
}
