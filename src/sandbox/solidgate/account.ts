import { Shelf } from "./shelf.ts";
import type { Controls, EntryEdit, EntryQuery, NewEntry, NewList, StoredEntry, Switches, WireField } from "./types.ts";

/** When a write went through the API. Only those writes trail in v2's listings. */
type ApiWriteTime = number | null;

export type Writer = "api" | "hub";

export interface ListRow extends NewList {
  id: string;
  serial: number;
  createdAt: number;
  updatedAt: number;
  addedByApiAt: ApiWriteTime;
}

export interface Row {
  serial: number;
  entry: StoredEntry;
  lowerCaseValue: string;
  editedAt?: number;
  addedByApiAt: ApiWriteTime;
  deletedByApiAt: ApiWriteTime;
}

/** Where entries are kept: a v1 list and a field, or a v2 list of its own. */
export interface Place {
  list: string;
  field: WireField;
}

export function isV1List(list: string): boolean {
  return list === "reject" || list === "pass";
}

/** All that the gateway holds for one merchant, and the rules that its two APIs have in common. */
export class Account {
  readonly lists = new Map<string, ListRow>();
  readonly rows = new Map<string, Row>();
  readonly now: () => number;
  readonly #controls: Controls;
  readonly #byValue = new Map<string, Row[]>();
  readonly #shelves = new Map<string, Shelf<Row>>();
  #serial = 1_000_000;

  constructor(controls: Controls, now: () => number) {
    this.#controls = controls;
    this.now = now;
  }

  get switches(): Switches {
    return this.#controls.switches;
  }

  addList(list: NewList, writer: Writer): ListRow {
    const serial = ++this.#serial;
    const id = `${this.#idPrefix("afl_")}01K${String(serial).padStart(23, "0")}`;
    const now = this.now();
    const row = { ...list, id, serial, createdAt: now, updatedAt: now, addedByApiAt: this.#timeOf(writer) };
    this.lists.set(id, row);
    return row;
  }

  addEntry(input: NewEntry, writer: Writer): StoredEntry {
    const place = this.#placeFor(input);
    const serial = ++this.#serial;
    const entry: StoredEntry = {
      id: `${isV1List(place.list) ? "" : this.#idPrefix("afli_")}${serial}`,
      ...place,
      value: input.value,
      expiresAt: input.expiresAt ?? null,
      createdAt: input.createdAt ?? this.now(),
      description: input.description ?? null,
      createdBy: input.createdBy ?? null,
      deletedAt: input.deletedAt ?? null,
    };
    const lowerCaseValue = entry.value.toLowerCase();
    const row: Row = { serial, entry, lowerCaseValue, addedByApiAt: this.#timeOf(writer), deletedByApiAt: null };
    this.rows.set(entry.id, row);
    this.#byValue.set(lowerCaseValue, [...this.#anyCase(entry.value), row]);
    this.shelf(place.list).add(row);
    this.#controls.onStored?.({ ...entry });
    return { ...entry };
  }

  row(id: string): Row {
    const row = this.rows.get(id);
    if (!row) throw new Error(`No entry has the id ${id}`);
    return row;
  }

  edit(row: Row, edit: EntryEdit): StoredEntry {
    if (edit.list && !isV1List(row.entry.list)) throw new Error("An entry of a v2 list cannot move to another");
    const others = this.#anyCase(row.entry.value).filter((other) => other !== row);
    this.#byValue.set(row.lowerCaseValue, others);
    Object.assign(row.entry, edit);
    row.editedAt = this.now();
    row.lowerCaseValue = row.entry.value.toLowerCase();
    this.#byValue.set(
      row.lowerCaseValue,
      [...this.#anyCase(row.entry.value), row].sort((a, b) => a.serial - b.serial),
    );
    return { ...row.entry };
  }

  delete(row: Row, writer: Writer): void {
    row.entry.deletedAt = this.now();
    row.deletedByApiAt = this.#timeOf(writer);
  }

  /** v1's two lists share a shelf, because one call can page through both. */
  shelf(list: string): Shelf<Row> {
    const name = isV1List(list) ? "v1" : list;
    const shelf = this.#shelves.get(name) ?? new Shelf<Row>();
    this.#shelves.set(name, shelf);
    return shelf;
  }

  placeOf({ id, field, mirrors }: ListRow): Place {
    return { list: this.switches.sharedStorage && mirrors ? mirrors : id, field };
  }

  /** The form in which values are compared. */
  fold(value: string): string {
    return this.switches.caseSensitive ? value : value.toLowerCase();
  }

  withValue(value: string): Row[] {
    return this.#anyCase(value).filter(({ entry }) => this.fold(entry.value) === this.fold(value));
  }

  containing(text: string): (row: Row) => boolean {
    const needle = this.fold(text);
    return this.switches.caseSensitive
      ? (row) => row.entry.value.includes(needle)
      : (row) => row.lowerCaseValue.includes(needle);
  }

  hasDuplicate(place: Place, value: string): boolean {
    return this.withValue(value).some(
      ({ entry }) =>
        isAt(entry, place) && entry.deletedAt === null && (this.switches.expiredIsDuplicate || !this.#isExpired(entry)),
    );
  }

  isHiddenFromReads(entry: StoredEntry): boolean {
    return this.switches.listsEmpty || (!this.switches.listsExpired && this.#isExpired(entry));
  }

  /** Whether a write is still too recent for v2's listings to show. */
  isTrailing(writtenAt: ApiWriteTime): boolean {
    const { v2LagMs } = this.switches;
    return v2LagMs > 0 && writtenAt !== null && this.now() < writtenAt + v2LagMs;
  }

  entries({ list, value, includeDeleted }: EntryQuery = {}): StoredEntry[] {
    const named = this.lists.get(list ?? "");
    const place = named && this.placeOf(named);
    return (value === undefined ? [...this.rows.values()] : this.#anyCase(value))
      .map(({ entry }) => entry)
      .filter((entry) => (place ? isAt(entry, place) : list === undefined || entry.list === list))
      .filter((entry) => (value === undefined || entry.value === value) && (includeDeleted || entry.deletedAt === null))
      .map((entry) => ({ ...entry }));
  }

  wouldDecline(field: WireField, value: string): boolean {
    const roles = this.withValue(value)
      .filter(({ entry }) => entry.field === field && entry.deletedAt === null && !this.#isExpired(entry))
      .map(({ entry }) => this.lists.get(entry.list)?.mirrors ?? entry.list);
    return roles.includes("reject") && (this.switches.onBothLists === "block-wins" || !roles.includes("pass"));
  }

  #placeFor({ list, field }: NewEntry): Place {
    const named = this.lists.get(list);
    if (named) return this.placeOf(named);
    if (isV1List(list) && field) return { list, field };
    throw new Error(`An entry needs the id of a v2 list, or "reject" or "pass" with a field; got "${list}"`);
  }

  #anyCase(value: string): Row[] {
    return this.#byValue.get(value.toLowerCase()) ?? [];
  }

  #isExpired({ expiresAt }: StoredEntry): boolean {
    return expiresAt !== null && expiresAt <= this.now();
  }

  #idPrefix(prefix: string): string {
    return this.switches.v2Revision === "current" ? prefix : "";
  }

  #timeOf(writer: Writer): ApiWriteTime {
    return writer === "api" ? this.now() : null;
  }
}

export function isAt(entry: StoredEntry, place: Place): boolean {
  return entry.list === place.list && entry.field === place.field;
}
