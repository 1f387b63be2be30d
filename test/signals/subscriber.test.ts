import { expect, test, vi } from "vitest";
import { signals } from "../../src/features/signals/index.ts";

test("a change's transaction waits for no module to load before the signals' notice is queued", async () => {
  const addOnce = vi.fn();
  const event = { kind: "finished", change: { id: "chg_1", ask: { kind: "remove" } }, at: 1 };

  const hearing = signals.onChange(event, { of: () => ({ addOnce }) });

  expect(addOnce).toHaveBeenCalledOnce();
  await hearing;
});
