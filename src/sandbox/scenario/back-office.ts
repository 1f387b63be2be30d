// The demo's client of the HTTP API.

export function apiClient(token: string): Record<string, string> {
  return { FRAUDLIST_API_CLIENTS: "backoffice:operator:U0OPERATOR", FRAUDLIST_API_TOKEN_BACKOFFICE: token };
}

const BLOCK = {
  action: "block",
  values: [{ field: "email", value: "scripted.fraud@example.com" }],
  expiry: "7d",
  description: "flagged by the back office",
};

export function curlLine(port: number, token: string): string {
  const headers = [`Authorization: Bearer ${token}`, "Content-Type: application/json", "Prefer: wait=10"];
  const options = [...headers.map((header) => `-H '${header}'`), `-d '${JSON.stringify(BLOCK)}'`];
  return `curl http://127.0.0.1:${port}/api/v1/changes ${options.join(" ")}`;
}
