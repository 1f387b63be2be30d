import type { Destination } from "../../../core/domain/entry.ts";
import { ok, type Parsed, problem } from "../../../core/domain/text.ts";
import type { Field, Value } from "../../../core/domain/value.ts";
import { giveWay } from "../../../core/jobs/give-way.ts";
import { type Column, isValueColumn } from "../columns/column.ts";
import { asksToRemove } from "../columns/detail-columns.ts";
import { ExpiryColumn } from "../columns/expiry-column.ts";
import { fieldIn, isKnownHeading, lettersOf, roleIn } from "../columns/headings.ts";
import { type Layout, repeatsHeader } from "../columns/layout.ts";
import { isField, type Meaning } from "../columns/meanings.ts";
import { isAddress, yesOrNo } from "../columns/shapes.ts";
import type { Row } from "../formats/table.ts";
import { MAX_ROWS, MAX_VALUES, Refusal } from "../limits.ts";
import { memoized } from "../memoized.ts";
import type { ImportFile, ImportOptions, ImportRow, SkippedRow } from "../types.ts";
import { cited, figure, MAX_CELL_LENGTH } from "../wording.ts";
import { isBlank, readDescription, readText, readValue, shown } from "./cells.ts";

/** What a row says about every value in it. */
interface Details {
  destination: Destination;
  description: string | null;
  expiryCell: string;
}

/** Turns a table's rows into entries one at a time, keeping only the cells that it needs. */
export class RowReader {
  readonly #layout: Layout;
  readonly #options: ImportOptions;
  readonly #valueColumns: Column[];
  readonly #columnFor: Map<Meaning | undefined, Column>;
  readonly #isLiteral: boolean;
  readonly #maxWidth: number;
  readonly #expiries: ExpiryColumn;
  /** Entries hold the default expiry until the whole column has been seen. */
  readonly #drafts: { entry: ImportRow; expiryCell: string }[] = [];
  readonly #skipped: SkippedRow[] = [];
  #rowCount = 0;

  constructor(layout: Layout, delimited: boolean, options: ImportOptions) {
    this.#layout = layout;
    this.#options = options;
    this.#valueColumns = layout.columns.filter(isValueColumn);
    this.#columnFor = new Map(layout.columns.map((column) => [column.meaning, column]));
    this.#isLiteral = layout.ownFormat !== undefined;
    this.#maxWidth = delimited && layout.header ? layout.header.cells.length : Number.POSITIVE_INFINITY;
    this.#expiries = new ExpiryColumn(this.#columnFor.get("expiry")?.heading.text ?? "", options);
  }

  add(row: Row): void {
    const headerNumber = this.#layout.header?.number ?? 0;
    if (row.number < headerNumber) this.#reportAboveHeader(row);
    if (row.number === headerNumber) this.#reportDoubtfulHeader(row);
    if (row.number <= headerNumber || repeatsHeader(row, this.#layout)) return;
    if (++this.#rowCount > MAX_ROWS) throw new Refusal(`The file has over ${figure(MAX_ROWS)} rows. Split it.`);

    const details = this.#detailsOf(row);
    const filled = this.#valueColumns.filter((column) => this.#cell(row, column) !== "");
    if (filled.length === 0) this.#skip(row.number, "", row.fault ?? "The row has no value.");
    for (const column of filled) this.#addValue(row, column, details);
    if (this.#drafts.length + this.#skipped.length > MAX_VALUES) {
      throw new Refusal(`The file has over ${figure(MAX_VALUES)} values. Split it, or choose one payment field.`);
    }
  }

  async finish(): Promise<Omit<ImportFile, "survey">> {
    const rows: ImportRow[] = [];
    for (const { entry, expiryCell } of this.#drafts.splice(0)) {
      const expiry = this.#expiries.read(expiryCell);
      if (expiry.ok) rows.push(Object.assign(entry, { expiry: expiry.value }));
      else this.#skip(entry.row, entry.value, expiry.problem);
      await giveWay();
    }
    return { reading: this.#expiries.reading(), rows, skipped: this.#skipped };
  }

  #addValue(row: Row, column: Column, details: Parsed<Details>): void {
    const cell = this.#cell(row, column);
    const value = this.#valueOf(row, column);
    if (!details.ok) this.#skip(row.number, cell, details.problem);
    else if (!value.ok) this.#skip(row.number, cell, value.problem);
    else {
      const { destination, description, expiryCell } = details.value;
      const entry = { row: row.number, destination, expiry: this.#options.expiry, description, ...value.value };
      this.#drafts.push({ entry, expiryCell });
    }
  }

  #valueOf(row: Row, column: Column): Parsed<Value> {
    const field = isField(column.meaning) ? ok(column.meaning) : this.#readField(this.#cellFor(row, "field"));
    return field.ok ? readValue(this.#cell(row, column), field.value, this.#isLiteral) : field;
  }

  #detailsOf(row: Row): Parsed<Details> {
    if (row.fault) return problem(row.fault);
    if (row.cells.slice(this.#maxWidth).some(Boolean)) {
      return problem("The row has more cells than the header. Put quotes around any cell that holds the separator.");
    }
    // `preview` prints null for no expiry, and a list's name where its role would stand.
    const isPreview = this.#layout.ownFormat === "preview";
    const expiry = this.#readText(
      this.#cellFor(row, "expiry") || (isPreview && this.#columnFor.has("expiry") ? "never" : ""),
    );
    if (!expiry.ok) return expiry;
    this.#expiries.observe(expiry.value, row.number);
    const unwanted = this.#whyUnwanted(row);
    if (unwanted) return problem(unwanted);
    const list = this.#cellFor(row, "list");
    const destination =
      isPreview && !/^(block|allow|reject|pass)$/.test(lettersOf(list))
        ? this.#destinationsOn("")(list)
        : this.#destinationsOn(list)(this.#cellFor(row, "list_name"));
    if (!destination.ok) return destination;
    const description = this.#readDescription(this.#cellFor(row, "description"));
    if (!description.ok) return description;
    return ok({ destination: destination.value, description: description.value, expiryCell: expiry.value });
  }

  #whyUnwanted(row: Row): string | undefined {
    const [include, deleted] = [this.#columnFor.get("include"), this.#columnFor.get("deleted")];
    if (include && !this.#meansYes(this.#cell(row, include))) return `${include.label} does not mark the row as meant.`;
    if (!deleted || yesOrNo(this.#cell(row, deleted)) === false) return undefined;
    return deleted.heading.plainly === "deleted"
      ? "The entry was deleted."
      : `The row is marked under ${deleted.label}.`;
  }

  readonly #meansYes = memoized((cell): boolean => {
    // Where some rows say "remove" and others "block", a removal is for the first kind.
    if (this.#options.isRemoval && this.#columnFor.get("include")?.sample.some(asksToRemove)) return asksToRemove(cell);
    const role = roleIn(cell);
    return role ? role === this.#options.destination.role : yesOrNo(cell) === true;
  });

  readonly #readText = memoized(readText);

  readonly #readField = memoized((cell): Parsed<Field | undefined> => {
    const field = cell === "" ? this.#options.field : fieldIn(cell);
    if (field || cell === "") return ok(field);
    return problem(`${cited(cell)} is not a field. Write email, ip, card, cardholder or customer.`);
  });

  /** A row that names its list in either column takes nothing from the default. Like rows share one object. */
  readonly #destinationsOn = memoized((listCell) => {
    const role = roleIn(listCell);
    return memoized((nameCell): Parsed<Destination> => {
      if (!role && listCell !== "") {
        return problem(`${cited(listCell)} is not a list. Write block or allow, or name a list in a list_name column.`);
      }
      const name = readText(nameCell);
      if (!name.ok) return name;
      if (name.value === "") return ok(role ? { role } : this.#options.destination);
      return ok(role ? { role, name: name.value } : { name: name.value });
    });
  });

  readonly #readDescription = memoized((cell): Parsed<string | null> => {
    return cell === "" && !this.#isLiteral ? ok(this.#options.description) : readDescription(cell, this.#isLiteral);
  });

  #reportAboveHeader(row: Row): void {
    const cell = row.cells.find(isAddress);
    if (cell !== undefined) this.#skip(row.number, cell, "The row is above the header.");
  }

  /** A lone unknown word above a column of ids may be an id itself, so it must not vanish unremarked. */
  #reportDoubtfulHeader({ number, cells: [cell = "", ...others] }: Row): void {
    const field = this.#valueColumns[0]?.meaning;
    if ((field !== "customer" && field !== "card") || others.length > 0 || isKnownHeading(cell)) return;
    this.#skip(number, cell, `The row was taken as the header. If it is a value, put the header ${field} above it.`);
  }

  #cellFor(row: Row, meaning: Meaning): string {
    const column = this.#columnFor.get(meaning);
    return column ? this.#cell(row, column) : "";
  }

  #cell({ cells }: Row, { index }: Column): string {
    const cell = cells[index]?.slice(0, MAX_CELL_LENGTH + 1) ?? "";
    return isBlank(cell) && !this.#isLiteral ? "" : cell;
  }

  #skip(row: number, cell: string, reason: string): void {
    this.#skipped.push({ row, kind: "invalid", value: shown(cell), reason });
  }
}
