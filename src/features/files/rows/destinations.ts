import type { Destination, Role } from "../../../core/domain/entry.ts";
import { ok, type Parsed, problem } from "../../../core/domain/parsed.ts";
import { roleIn } from "../columns/headings.ts";
import { memoized } from "../memoized.ts";
import { cited } from "../wording.ts";
import { readText } from "./cells.ts";

export type DestinationReader = (listCell: string, nameCell: string) => Parsed<Destination>;

/** A row that names its list in either column takes nothing from the default. Like rows share one object. */
export function destinationReader(fallback: Destination): DestinationReader {
  const readRole = memoized(roleIn);
  const readerFor = (role?: Role): ((nameCell: string) => Parsed<Destination>) =>
    memoized((nameCell): Parsed<Destination> => {
      const name = readText(nameCell);
      if (!name.ok) return name;
      if (name.value === "") return ok(role ? { role } : fallback);
      return ok(role ? { role, name: name.value } : { name: name.value });
    });
  const readers = { block: readerFor("block"), allow: readerFor("allow"), none: readerFor() };

  return (listCell, nameCell) => {
    const role = readRole(listCell);
    if (role || listCell === "") return readers[role ?? "none"](nameCell);
    return problem(`${cited(listCell)} is not a list. Write block or allow, or name a list in a list_name column.`);
  };
}
