import type { ModalView } from "@slack/types";
import type { Entry } from "../../core/domain/entry.ts";
import { removalEffect } from "../../core/domain/policy.ts";
import { context, markup, plain, present, section } from "./blocks.ts";
import { editButton, entryDetails, entryTitle } from "./entry.ts";
import { ACTIONS, MODALS } from "./ids.ts";
import { descriptionInput, formModal, type Metadata, newExpiryInputs, noteModal } from "./inputs.ts";
import { maskable } from "./maskable.ts";
import type { Viewing } from "./viewing.ts";

const TITLE = "Edit an entry";

export const editModal = maskable((entry: Entry, metadata: Metadata, { now, approvalFor }: Viewing): ModalView => {
  const [shorter, longer] = [removalEffect(entry.list), entry.list.role ?? "allow"];
  const needs = present([approvalFor.includes(shorter) && "sooner", approvalFor.includes(longer) && "later"]);
  const approval = needs.length > 0 ? `Making it end ${needs.join(" or ")} needs approval.` : "This applies at once.";
  return formModal(
    { id: MODALS.edit, title: TITLE, submit: "Save", metadata },
    section(plain(entryTitle(entry))),
    context(...entryDetails(entry, now)),
    ...newExpiryInputs(`A length counts from when the edit is applied. ${approval}`),
    descriptionInput(entry.description),
    context(markup("Solidgate cannot change an entry, so the bot replaces it with a new one in your name.")),
  );
});

/** `id` is what the entry's Edit button carries. */
export const editChoiceModal = maskable((choices: { entry: Entry; id: string }[]): ModalView => {
  return noteModal(
    TITLE,
    choices.map(({ entry, id }) => section(plain(entryTitle(entry)), editButton(ACTIONS.editShown, id))),
  );
});
