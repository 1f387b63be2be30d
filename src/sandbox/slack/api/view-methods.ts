import { z } from "zod";
import { homeContent, modalContent } from "../block-kit/surfaces.ts";
import { parseOrRefuse, Refusal } from "../refusal.ts";
import { wireView } from "../wire.ts";
import { type Method, method } from "./method.ts";

const triggered = z.object({ trigger_id: z.string(), view: modalContent });
const publish = z.object({ user_id: z.string(), view: homeContent, hash: z.string().optional() });
const update = z.object({
  view_id: z.string().optional(),
  external_id: z.string().min(1).optional(),
  view: z.unknown(),
  hash: z.string().optional(),
});

export const viewMethods: Record<string, Method> = {
  "views.open": method(null, triggered, (workspace, { trigger_id, view }) => ({
    view: wireView(workspace.views.openModal(workspace.triggers.redeem(trigger_id), view), workspace),
  })),

  "views.push": method(null, triggered, (workspace, { trigger_id, view }) => ({
    view: wireView(workspace.views.pushModal(workspace.triggers.redeem(trigger_id), view), workspace),
  })),

  "views.update": method(null, update, (workspace, { view_id = "", external_id, view, hash }) => {
    const { views } = workspace;
    const current = external_id === undefined ? views.find(view_id) : views.findByExternalId(external_id);
    const content = current?.type === "home" ? parseOrRefuse(homeContent, view) : parseOrRefuse(modalContent, view);
    if (!current) throw new Refusal("not_found");
    return { view: wireView(views.update(current, content, hash), workspace) };
  }),

  "views.publish": method(null, publish, (workspace, { user_id, view, hash }) => ({
    view: wireView(workspace.views.publishHome(workspace.directory.person(user_id).id, view, hash), workspace),
  })),
};
