import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { jsonOrText } from "../slack/api/request.ts";
import { mimeTypeOf } from "../slack/files.ts";
import { listenOnLoopback } from "../slack/loopback.ts";
import { type Asset, loadAssets } from "./assets.ts";
import { HttpError, readBody, requireOwnPage } from "./guards.ts";
import type { DemoPageOptions } from "./options.ts";
import { type ActionResult, actionRequest, type Setup } from "./protocol.ts";
import { setupOf } from "./snapshot.ts";
import { streamSnapshots } from "./stream.ts";
import { Visitor } from "./visitor.ts";

export type { DemoPageOptions };

export interface DemoPage {
  url: string;
  close(): Promise<void>;
}

const HEADERS = new Map([
  ["content-security-policy", "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"],
  ["x-content-type-options", "nosniff"],
  ["cache-control", "no-store"],
]);

function json(body: Setup | ActionResult): Asset {
  return { type: "application/json", content: JSON.stringify(body) };
}

function send(response: ServerResponse, { type, content }: Asset, status = 200): void {
  response.writeHead(status, { "content-type": type }).end(content);
}

function knownPerson({ people }: DemoPageOptions, id: string | null): string {
  const person = people.find((each) => each.id === id);
  if (!person) throw new HttpError(404, "There is no such person.");
  return person.id;
}

async function act(options: DemoPageOptions, request: IncomingMessage): Promise<ActionResult> {
  const body = actionRequest.safeParse(jsonOrText(await readBody(request))).data;
  if (!body) throw new HttpError(400, "That is not an action.");
  return new Visitor(options, knownPerson(options, body.person)).perform(body.action);
}

function download({ slack }: DemoPageOptions, id: string | null, response: ServerResponse): void {
  const file = slack.messages.flatMap(({ files }) => files).find((each) => each.id === id);
  if (!file) throw new HttpError(404, "There is no such file.");
  response.setHeader("content-disposition", `attachment; filename*=UTF-8''${encodeURIComponent(file.name)}`);
  send(response, { type: mimeTypeOf(file.name), content: file.content });
}

async function route(
  options: DemoPageOptions,
  assets: Map<string, Asset>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  requireOwnPage(request);
  const { pathname, searchParams } = new URL(request.url ?? "/", "http://127.0.0.1");
  switch (`${request.method} ${pathname}`) {
    case "GET /setup":
      return send(response, json(setupOf(options)));
    case "GET /events":
      return streamSnapshots(options.slack, knownPerson(options, searchParams.get("person")), response);
    case "GET /file":
      return download(options, searchParams.get("id"), response);
    case "POST /actions":
      return send(response, json(await act(options, request)));
    default: {
      const asset = request.method === "GET" && assets.get(pathname);
      if (!asset) throw new HttpError(404, "There is no such page.");
      return send(response, asset);
    }
  }
}

/** Serves a chat page on which a visitor plays the people in the Slack stand-in. */
export async function startDemoPage(options: DemoPageOptions): Promise<DemoPage> {
  const assets = await loadAssets();
  const server = createServer((request, response) => {
    response.setHeaders(HEADERS);
    route(options, assets, request, response).catch((error: unknown) => {
      if (response.headersSent) response.destroy();
      else if (error instanceof HttpError) send(response, json({ notice: error.message }), error.status);
      else send(response, json({ notice: `The sandbox failed: ${String(error)}` }), 500);
    });
  });
  return {
    url: await listenOnLoopback(server, options.port),
    close: async (): Promise<void> => {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
