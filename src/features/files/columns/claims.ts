// What each column's heading and cells say about its holding values, before the other columns have their say.

import { UUID } from "../../../core/domain/parse-value.ts";
import type { Field } from "../../../core/domain/value.ts";
import { type Column, mostly } from "./column.ts";
import { WHOSE } from "./headings.ts";
import { holdsValues, isField } from "./meanings.ts";
import { addressField, isAddress, isId, isName, yesOrNo } from "./shapes.ts";

/** A column that might hold values. */
export interface Claim {
  column: Column;
  meaning: Field | "value";
  /** What it competes for. Undefined where each row says so. */
  field: Field | undefined;
  /** `alone` is proof only where no other column might hold values. */
  proof: "plain" | "alone" | "none";
}

export function claimOf(column: Column, columns: Column[], chosen: Field | undefined): Claim | undefined {
  const { heading, sample } = column;
  const { plainly } = heading;
  const claim = (field: Field, proof: Claim["proof"]): Claim => ({ column, meaning: field, field, proof });
  const fieldColumn = columns.find(({ meaning }) => meaning === "field");
  const followsField = heading.text === "" && fieldColumn?.index === column.index - 1;
  if (fieldColumn && (plainly === "value" || followsField)) {
    return { column, meaning: "value", field: undefined, proof: "plain" };
  }
  if (plainly === "card") {
    // Other gateways' reports have a "Card ID" too, which means nothing to Solidgate.
    const isOwn = sample.length === 0 || mostly(column, isUuid) || columns.every((other) => other.heading.plainly);
    return claim("card", isOwn ? "plain" : "none");
  }
  if (plainly === "customer") return claim("customer", mostly(column, isFullName) ? "none" : "plain");
  if (plainly === "cardholder" && !mostly(column, isAddress)) {
    return claim("cardholder", mostly(column, (cell) => isId(cell) || yesOrNo(cell) !== undefined) ? "none" : "plain");
  }
  if ((plainly === "email" || plainly === "ip") && sample.length === 0) return claim(plainly, "plain");
  if (plainly && !holdsValues(plainly)) return undefined;
  if (heading.has("thirdParty") && !heading.has("customer", "suspect", "block", "allow")) return undefined;
  const wantsAddresses = chosen === undefined || chosen === "email" || chosen === "ip";
  if (!wantsAddresses) return claimForChosenField(column, chosen, columns.length === 1);
  return addressClaim(column, columns, chosen) ?? idClaim(column, columns.length === 1);
}

function addressClaim(column: Column, columns: Column[], chosen: Field | undefined): Claim | undefined {
  const { heading, sample } = column;
  const { plainly } = heading;
  const shapes = sample.map(addressField).filter((shape) => shape !== undefined);
  const field = shapes.find((shape) => shape === (chosen ?? plainly)) ?? shapes[0];
  if (field === undefined) return undefined;
  if (plainly === field) return { column, meaning: field, field, proof: "plain" };
  const isAlone = columns.length === 1;
  const isFull = shapes.length >= sample.length / 2;
  if (!isFull && !isAlone && plainly !== "value" && !heading.has(field, "block", "allow")) return undefined;

  const namesNoField = !heading.has("email", "ip");
  const claim = {
    column,
    meaning: isAlone || heading.text === "" || new Set(shapes).size > 1 ? "value" : field,
    field,
  } as const;
  if (plainly === "value") return { ...claim, meaning: "value", proof: "plain" };
  if (heading.text === "" && columns.every((other) => other.heading.text === "")) return { ...claim, proof: "plain" };
  if (heading.is(["email", "ip"], [...WHOSE, "address"])) return { ...claim, meaning: "value", proof: "plain" };
  const subjects = ["customer", "suspect", "block", "allow"] as const;
  if (subjects.some((subject) => heading.is([subject], [...WHOSE, "address"]))) return { ...claim, proof: "plain" };
  const isLikely =
    heading.is([field], [...WHOSE, "address", field === "ip" ? "destination" : "delivery"]) ||
    (namesNoField && heading.isOpen);
  // A title above a single column says no less than a list with no header does.
  return { ...claim, proof: isLikely || (isAlone && namesNoField && !heading.role) ? "alone" : "none" };
}

/** "Customer" is as often a name, and "Card" a brand or the last four digits, so the cells have to agree. */
function idClaim(column: Column, isAlone: boolean): Claim | undefined {
  const { heading } = column;
  const claim = (field: Field, proof: Claim["proof"]): Claim => ({ column, meaning: field, field, proof });
  if (heading.is(["customer"]) && mostly(column, isId)) return claim("customer", "plain");
  if (heading.is(["card"]) && mostly(column, isUuid)) return claim("card", "plain");
  if (isAlone && heading.is(["customer"])) return claim("customer", mostly(column, isFullName) ? "none" : "plain");
  return isAlone && heading.is(["card"]) ? claim("card", "none") : undefined;
}

/** Ids and names have no shape of their own, so a column that is not named for them counts only for a chosen field. */
function claimForChosenField(column: Column, field: Field, isAlone: boolean): Claim | undefined {
  const { heading } = column;
  const claim = (proof: Claim["proof"]): Claim => ({ column, meaning: field, field, proof });
  if (isField(heading.plainly)) return undefined;
  if (isAlone) return claim(heading.has("occasion", "dispute") && !heading.is(["name"], WHOSE) ? "none" : "plain");
  if (heading.plainly === "value") return claim("alone");
  if (field === "cardholder") {
    if (!mostly(column, isName)) return undefined;
    if (heading.is(["card", "name"])) return claim("plain");
    if (heading.is(["customer"]) || (heading.is(["name"], WHOSE) && mostly(column, isFullName))) return claim("alone");
    if (!mostly(column, isFullName)) return heading.has("name") ? claim("none") : undefined;
    return claim(heading.text === "" ? "alone" : "none");
  }
  if (!mostly(column, isId)) return undefined;
  if (heading.is([field]) && (field === "customer" || mostly(column, isUuid))) return claim("plain");
  return claim(heading.text === "" || heading.is(["id"]) ? "alone" : "none");
}

function isUuid(cell: string): boolean {
  return UUID.test(cell);
}

function isFullName(cell: string): boolean {
  return isName(cell) && cell.includes(" ");
}
