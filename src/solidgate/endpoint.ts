export interface Endpoint {
  origin: string;
  basePath: string;
}

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;

/** Checks a base URL. The errors leave it out, since a mistyped setting can hold a secret. */
export function parseEndpoint(option: string, baseUrl: string): Endpoint {
  if (!URL.canParse(baseUrl)) throw new TypeError(`${option} is not a URL`);
  const { protocol, hostname, origin, pathname } = new URL(baseUrl);
  if (protocol !== "https:" && !(protocol === "http:" && LOOPBACK.test(hostname))) {
    throw new TypeError(`${option} must use https; plain http is only for loopback`);
  }
  return { origin, basePath: pathname.replace(/\/+$/, "") };
}
