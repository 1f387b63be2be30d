import { randomUUID } from "node:crypto";
import type { z } from "zod";
import { InvalidRequestError } from "./errors.ts";
import { type Endpoint, parseEndpoint } from "./exchange.ts";
import { eachItem, eachPage, itemsByPage } from "./paging.ts";
import { type Operation, Sender } from "./sender.ts";
import type {
  CallOptions,
  ClientOptions,
  Field,
  NewV2Item,
  Page,
  PageRequest,
  V2Item,
  V2ItemFilters,
  V2List,
  V2ListFilters,
  WriteOptions,
} from "./types.ts";
import * as wire from "./v2-wire.ts";

export interface V2Options extends ClientOptions {
  apiKey: string;
}

const IDEMPOTENCY_KEY = /^[!-~]{1,255}$/;

/** Named lists of one field each. Reading lists and items can briefly trail a write. */
export class SolidgateV2 {
  readonly #authorization: string;
  readonly #endpoint: Endpoint;
  readonly #sender: Sender;

  constructor({ apiKey, ...options }: V2Options) {
    this.#authorization = `Bearer ${apiKey}`;
    this.#endpoint = parseEndpoint("baseUrl", options.baseUrl ?? "https://api.solidgate.com/v2");
    this.#sender = new Sender("v2", options);
  }

  async listsPage(filters: V2ListFilters = {}, page: PageRequest = {}, options?: CallOptions): Promise<Page<V2List>> {
    return this.#send("list", wire.listsRequest(filters, page), wire.listsReply, options);
  }

  lists(filters: V2ListFilters = {}, options?: CallOptions): AsyncGenerator<V2List> {
    return eachItem(itemsByPage(eachPage("v2", (cursor) => this.listsPage(filters, { cursor }, options))));
  }

  async getList(id: string, options?: CallOptions): Promise<V2List> {
    return this.#send("get", { id }, wire.listReply, options);
  }

  async createList({ name, field }: { name: string; field: Field }, options?: WriteOptions): Promise<V2List> {
    return this.#write("create", wire.createListRequest(name, field), wire.listReply, options);
  }

  async renameList(id: string, name: string, options?: WriteOptions): Promise<V2List> {
    return this.#write("update", { id, name }, wire.listReply, options);
  }

  async itemsPage(
    listId: string,
    filters: V2ItemFilters = {},
    page: PageRequest = {},
    options?: CallOptions,
  ): Promise<Page<V2Item>> {
    return this.#send("list-item", wire.itemsRequest(listId, filters, page), wire.itemsReply, options);
  }

  itemPages(listId: string, filters: V2ItemFilters = {}, options?: CallOptions): AsyncGenerator<V2Item[]> {
    return itemsByPage(eachPage("v2", (cursor) => this.itemsPage(listId, filters, { cursor }, options)));
  }

  items(listId: string, filters: V2ItemFilters = {}, options?: CallOptions): AsyncGenerator<V2Item> {
    return eachItem(this.itemPages(listId, filters, options));
  }

  async createItem(item: NewV2Item, options?: WriteOptions): Promise<V2Item> {
    return this.#write("create-item", wire.createItemRequest(item), wire.itemReply, options);
  }

  async deleteItem(id: string, options?: WriteOptions): Promise<void> {
    await this.#write("delete-item", { id }, wire.deleteReply, options);
  }

  close(): Promise<void> {
    return this.#sender.close();
  }

  #write<T>(action: string, request: object, schema: z.ZodType<T>, options: WriteOptions = {}): Promise<T> {
    const key = options.idempotencyKey ?? randomUUID();
    if (!IDEMPOTENCY_KEY.test(key)) {
      const detail = "An idempotency key is 1 to 255 printable ASCII characters, without spaces";
      throw new InvalidRequestError({ version: "v2" }, "idempotencyKey", detail);
    }
    return this.#send(action, request, schema, options, key);
  }

  /** Every write has an idempotency key, so a call without one is a read. */
  #send<T>(action: string, request: object, schema: z.ZodType<T>, options?: CallOptions, key?: string): Promise<T> {
    const operation: Operation<T> = {
      action,
      effect: key ? "keyed-write" : "read",
      method: "POST",
      endpoint: this.#endpoint,
      path: `/antifraud-lists/${action}`,
      headers: { authorization: this.#authorization, ...(key && { "idempotency-key": key }) },
      body: JSON.stringify(request),
      schema,
      readRefusal: wire.readV2Refusal,
    };
    return this.#sender.send(operation, options);
  }
}
