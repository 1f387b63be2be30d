// Cuts a failing story down to the few actions that break the same promise.
import { play } from "./play.ts";

const DETAILS = ["trouble", "slackTrouble", "hurried", "meanwhile"];
const promiseOf = ({ message }) => message.split(":")[0];

/** Gives the shorter story, with its error. */
export async function shrink(database, story, error) {
  let least = { story: { ...story, actions: story.actions.slice(0, error.actionsPlayed) }, error };
  const stillFails = async (change) => {
    const shorter = { ...least.story, ...change };
    const again = await play(database, shorter).catch((thrown) => thrown);
    const isSame = again instanceof Error && promiseOf(again) === promiseOf(error);
    if (isSame) least = { story: shorter, error: again };
    return isSame;
  };

  for (const size of [16, 8, 4, 2, 1, 1]) {
    for (let from = 0; from < least.story.actions.length; )
      if (!(await stillFails({ actions: least.story.actions.toSpliced(from, size) }))) from += size;
  }
  for (const [index, action] of least.story.actions.entries()) {
    for (const detail of DETAILS.filter((each) => action[each])) {
      const { actions } = least.story;
      await stillFails({ actions: actions.with(index, { ...actions[index], [detail]: null }) });
    }
  }
  for (const plainer of [{ versions: "v1" }, { switches: {} }])
    await stillFails({ world: { ...least.story.world, ...plainer } });
  return least;
}
