// JSON over HTTP to one service, which is trusted with neither memory nor time.
import { isRecord } from "./arguments.js";
import { InputError, ServiceError } from "./errors.js";

export interface TransportOptions {
  apiKey: string | undefined;
  timeoutMs: number;
  maxResponseBytes: number;
  fetch: typeof fetch | undefined;
}

export function textOf(body: Uint8Array): string {
  return new TextDecoder().decode(body);
}

function parsed(body: Uint8Array): unknown {
  try {
    return JSON.parse(textOf(body));
  } catch {
    return undefined;
  }
}

/** Nothing that is signed is judged from this: the verifier reads all of that itself. */
export function objectOf(body: Uint8Array): Record<string, unknown> {
  const value = parsed(body);
  if (isRecord(value)) return value;
  throw new ServiceError("the response is not a JSON object; is this a v3db service?", 200);
}

/** From an object with an "error". Its words may end up on a terminal. */
export function refusalOf(holder: unknown, context: string, status: number): ServiceError {
  const { code, message } = isRecord(holder) && isRecord(holder["error"]) ? holder["error"] : {};
  const reason = typeof message === "string" ? message.slice(0, 1000) : "no reason given";
  const error = new ServiceError(`${context}: ${reason.replace(/[\p{Cc}\p{Cf}]/gu, "\ufffd")}`, status);
  if (typeof code === "string" && /^\w{1,64}$/.test(code)) error.code = code;
  return error;
}

/** Follows no redirect and sends no cookie, so the API key goes to the given host alone. */
export class Transport {
  readonly #url: string;
  readonly #options: TransportOptions;

  constructor(url: string | URL, options: TransportOptions) {
    // Neither message quotes its input, which may hold a secret.
    const parts = URL.canParse(url) ? new URL(url) : undefined;
    if (!parts || !/^https?:$/.test(parts.protocol) || parts.href !== parts.origin + parts.pathname) {
      throw new InputError("url must be http://HOST:PORT or https://HOST:PORT, and any path");
    }
    const { apiKey } = options;
    if (apiKey !== undefined && (typeof apiKey !== "string" || !/^[!-~]+$/.test(apiKey.trim()))) {
      throw new InputError("apiKey must be printable ASCII without spaces");
    }
    this.#url = parts.href.replace(/\/$/, "");
    this.#options = options;
  }

  /** A POST if there is a body, and otherwise a GET. */
  async request(path: string, body?: string, isRepeatable = true): Promise<Uint8Array> {
    const signal = AbortSignal.timeout(this.#options.timeoutMs);
    for (let attempt = isRepeatable ? 1 : 2; ; attempt++) {
      try {
        return await this.#exchange(path, body, signal);
      } catch (cause) {
        if (cause instanceof ServiceError) throw cause;
        // The service may close an idle connection just as it is used again.
        if (attempt === 1 && !signal.aborted) continue;
        const why = signal.aborted
          ? ` within timeoutMs, ${this.#options.timeoutMs}`
          : ". From a web page, the service must also allow the page's origin";
        throw new ServiceError(`no response from ${this.#url}${why}`, 0, { cause });
      }
    }
  }

  async #exchange(path: string, body: string | undefined, signal: AbortSignal): Promise<Uint8Array> {
    const { apiKey, maxResponseBytes, fetch: send = fetch } = this.#options;
    const response = await send(this.#url + path, {
      ...(body !== undefined && { method: "POST", body }),
      headers: {
        ...(apiKey !== undefined && { Authorization: `Bearer ${apiKey.trim()}` }),
        ...(body !== undefined && { "Content-Type": "application/json" }),
      },
      redirect: "manual",
      credentials: "omit",
      signal,
    });
    const { status } = response;
    const chunks: Uint8Array[] = [];
    let size = 0;
    const reader = response.body?.getReader();
    for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
      chunks.push(part.value);
      size += part.value.length;
      if (size <= maxResponseBytes) continue;
      await reader?.cancel();
      throw new ServiceError(`the response is over maxResponseBytes, ${maxResponseBytes}`, status);
    }
    const received = new Uint8Array(size);
    chunks.reduce((offset, chunk) => (received.set(chunk, offset), offset + chunk.length), 0);
    if (status === 200 || status === 202) return received;
    const error = refusalOf(parsed(received), `the service answered ${status}`, status);
    const wait = response.headers.get("Retry-After") ?? "";
    if (/^\d{1,9}$/.test(wait)) error.retryAfterMs = 1000 * Number(wait);
    throw error;
  }
}
