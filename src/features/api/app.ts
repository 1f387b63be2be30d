import type { ServerResponse } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { OpenAPIHono } from "@hono/zod-openapi";
import { Hono, type MiddlewareHandler } from "hono";
import { isRunning, MAX_VALUES } from "../../core/domain/change.ts";
import type { Routes } from "../../core/server.ts";
import { readBody } from "../../core/server.ts";
import type { Services } from "../../slack/services.ts";
import { type Caller, Callers } from "./callers.ts";
import { ApiError, invalid, problemResponse } from "./errors.ts";
import { eventsAfter } from "./events.ts";
import { Lookups } from "./lookups.ts";
import { changeAtRest, readChange } from "./read-change.ts";
import { ChangeCalls } from "./record-change.ts";
import {
  BASE_PATH,
  DOCUMENT,
  getChange,
  getEvents,
  getMe,
  MOST_WAIT_SECONDS,
  postChange,
  postLookup,
} from "./routes.ts";

/** `cutShort` aborts when the caller hangs up, or the bot is stopping. */
type Env = { Bindings: HttpBindings; Variables: { caller: Caller; cutShort: AbortSignal } };

/** Room for the most values, each at its longest and with every character escaped. */
const MAX_BODY_BYTES = 256 * 1024;

export function apiRoutes(services: Services): Routes {
  const { log } = services;
  const api = new OpenAPIHono<Env>({
    defaultHook(result) {
      if (result.success) return;
      throw invalid(
        result.error.issues.map(({ path, message }) => ({ pointer: ["#", ...path].join("/"), problem: message })),
      );
    },
  });
  addOperations(api, services);
  api.openAPIRegistry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer" });
  const document = api.getOpenAPIDocument(DOCUMENT);
  api.get("/openapi.json", (c) => c.json(document));

  const routes = [getMe, postLookup, postChange, getChange, getEvents]
    .map(({ method, path }) => `${method.toUpperCase()} ${path}`)
    .join(", ");
  const noRoute = `There is no such route. Under ${BASE_PATH} are ${routes} and GET /openapi.json.`;

  const app = new Hono<Env>()
    .use(admitting(services), readingBody)
    .route(BASE_PATH, api)
    .notFound(() => problemResponse(log, new ApiError(404, noRoute)))
    .onError((error, c) => problemResponse(log, error, c.get("caller")?.visibility));
  // Left to itself, the adapter would replace the process's own Request and Response, and cut off a body that is too long.
  const options = { overrideGlobalObjects: false, autoCleanupIncoming: false };
  return { [`${BASE_PATH}/*`]: getRequestListener(app.fetch, options) };
}

function addOperations(api: OpenAPIHono<Env>, services: Services): void {
  api.openapi(getMe, (c) => {
    const { name, role, ownerId } = c.var.caller;
    return c.json({ name, role, owner: ownerId }, 200);
  });

  api.openapi(postLookup, async (c) =>
    c.json({ results: await services.of(Lookups).answer(c.var.caller, c.req.valid("json").values) }, 200),
  );

  api.openapi(postChange, async (c) => {
    const { caller } = c.var;
    const { "Idempotency-Key": key, Prefer: prefer = "" } = c.req.valid("header");
    const recorded = await services.of(ChangeCalls).record(caller, c.req.valid("json"), key);
    c.header("Location", `${BASE_PATH}/changes/${recorded.id}`);
    const seconds = Math.min(Number(/(?:^|,)\s*wait\s*=\s*"?(\d+)/i.exec(prefer)?.[1] ?? 0), MOST_WAIT_SECONDS);
    if (seconds === 0) return c.json(recorded, 202);
    const latest = (await changeAtRest(services, caller, recorded.id, seconds * 1000, c.var.cutShort)) ?? recorded;
    return isRunning(latest.status) ? c.json(latest, 202) : c.json(latest, 200);
  });

  api.openapi(getChange, async (c) => c.json(await readChange(services, c.var.caller, c.req.valid("param").id), 200));

  api.openapi(getEvents, async (c) => {
    const { after = "", limit } = c.req.valid("query");
    return c.json(await eventsAfter(services, c.var.caller, Number(after), limit), 200);
  });
}

function tokenOf(authorization = ""): string {
  return /^bearer +(\S+)$/i.exec(authorization)?.[1] ?? "";
}

function admitting(services: Services): MiddlewareHandler<Env> {
  return async (c, next) => {
    c.set("cutShort", holdUpStopping(services, c.env.outgoing));
    c.set("caller", await services.of(Callers).admit(tokenOf(c.req.header("authorization"))));
    c.header("Cache-Control", "no-store");
    await next();
  };
}

/** A bot that is stopping gives this answer a moment to go out, so that the caller of a recorded change hears of it. */
function holdUpStopping({ unfinished }: Services, response: ServerResponse): AbortSignal {
  const cutShort = new AbortController();
  const closed = new Promise<void>((resolve) => response.once("close", resolve));
  const finish = (): Promise<void> => {
    // With a reason, no error and its stack are made for each call.
    cutShort.abort("over");
    return closed;
  };
  unfinished.add(finish);
  void closed.then(finish).then(() => unfinished.delete(finish));
  return cutShort.signal;
}

/** Hono's own limit leaves a long body unread, and the caller's next call on that connection would fail. */
const readingBody: MiddlewareHandler<Env> = async (c, next) => {
  const rawBody = await readBody(c.env.incoming, MAX_BODY_BYTES);
  if (rawBody === null)
    throw new ApiError(
      422,
      `The body is over ${MAX_BODY_BYTES / 1024} KB. The limit is ${MAX_VALUES} values in a call.`,
    );
  // A token that is pasted into the wrong box would be stored, posted in Slack or quoted in an error.
  if (`${c.req.url} ${rawBody}`.includes(tokenOf(c.req.header("authorization"))))
    throw new ApiError(422, "The call has the client's token in it. That belongs only in the Authorization header.");
  // The adapter looks here for a body that has been read already.
  Object.assign(c.env.incoming, { rawBody });
  await next();
};
