import { mimeTypeOf } from "../files.ts";
import { Refusal } from "../refusal.ts";
import type { Wire } from "../wire.ts";
import type { Workspace } from "../workspace.ts";
import { chatMethods } from "./chat-methods.ts";
import { directoryMethods } from "./directory-methods.ts";
import { fileMethods } from "./file-methods.ts";
import { memberMethods } from "./member-methods.ts";
import type { Method } from "./method.ts";
import { argumentsOf, type BotRequest, uploadedBytes } from "./request.ts";
import { respond } from "./respond.ts";
import { viewMethods } from "./view-methods.ts";

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body: string | Buffer;
}

/** A request that is understood but not yet acted on, so that a fault can come first. */
export interface Operation {
  method: string;
  args: Wire;
  perform(): Reply;
  refuse(refusal: Refusal): Reply;
}

const OPEN_SOCKET = "apps.connections.open";
const SIGN_IN_PAGE = "<!DOCTYPE html><html><head><title>Sign in</title></head><body>Sign in to continue</body></html>";

export function socketPath({ appToken }: Workspace): string {
  return `/link/?ticket=${appToken.slice(-12)}`;
}

const METHODS = new Map<string, Method>([
  ...Object.entries({ ...directoryMethods, ...memberMethods, ...chatMethods, ...viewMethods, ...fileMethods }),
  [OPEN_SOCKET, (workspace) => ({ url: workspace.origin.replace("http", "ws") + socketPath(workspace) })],
]);

export function json(status: number, body: Wire, headers: Record<string, string> = {}): Reply {
  return {
    status,
    headers: { "content-type": "application/json; charset=utf-8", ...headers },
    body: JSON.stringify(body),
  };
}

function failure({ code, problems, details }: Refusal): Wire {
  const messages = problems.map((problem) => `[ERROR] ${problem}`);
  return { ok: false, error: code, ...details, ...(messages.length > 0 && { response_metadata: { messages } }) };
}

function authenticate({ appToken, botToken }: Workspace, method: string, token: unknown): void {
  if (!token) throw new Refusal("not_authed");
  if (token !== appToken && token !== botToken) throw new Refusal("invalid_auth");
  if ((token === appToken) !== (method === OPEN_SOCKET)) throw new Refusal("not_allowed_token_type");
}

function webApiCall(workspace: Workspace, request: BotRequest, method: string): Operation {
  const { token = request.bearer, ...args } = argumentsOf(request);
  const answer = (body: Wire): Reply =>
    json(200, body, token === workspace.botToken ? { "x-oauth-scopes": workspace.directory.scopes.join() } : {});
  return {
    method,
    args,
    perform: () => {
      const run = METHODS.get(method);
      if (!run) throw new Refusal("unknown_method", ["the stand-in has no such method"]);
      authenticate(workspace, method, token);
      return answer({ ok: true, ...run(workspace, args) });
    },
    refuse: (refusal) => answer(failure(refusal)),
  };
}

function responseUrlPost(workspace: Workspace, request: BotRequest, ticket: string): Operation {
  const args = argumentsOf(request);
  return {
    method: "response_url",
    args,
    perform: () => {
      respond(workspace, workspace.responseUrls.redeem(ticket), args);
      return json(200, { ok: true });
    },
    refuse: (refusal) => json(refusal.code.endsWith("_url") ? 404 : 400, failure(refusal)),
  };
}

function upload({ files }: Workspace, file: string, content: Buffer): Operation {
  return {
    method: "file_upload",
    args: { file },
    perform: () => {
      files.receiveUpload(file, content);
      return { status: 200, body: `OK - ${content.length}` };
    },
    refuse: ({ code }) => ({ status: 400, body: code }),
  };
}

function download({ botToken, directory, files }: Workspace, { bearer }: BotRequest, file: string): Operation {
  return {
    method: "file_download",
    args: { file },
    perform: () => {
      if (bearer !== botToken || !directory.scopes.includes("files:read")) {
        return { status: 200, headers: { "content-type": "text/html; charset=utf-8" }, body: SIGN_IN_PAGE };
      }
      const { name, content } = files.get(file);
      return { status: 200, headers: { "content-type": mimeTypeOf(name) }, body: content };
    },
    refuse: ({ code }) => ({ status: 404, body: code }),
  };
}

export async function route(workspace: Workspace, request: BotRequest): Promise<Operation | undefined> {
  const [, area, name = ""] = request.url.pathname.split("/");
  switch (area) {
    case "api":
      return webApiCall(workspace, request, name);
    case "respond":
      return responseUrlPost(workspace, request, name);
    case "upload":
      return upload(workspace, name, await uploadedBytes(request));
    case "files-pri":
      return download(workspace, request, name.slice(name.indexOf("-") + 1));
    default:
      return undefined;
  }
}
