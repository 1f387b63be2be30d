/** Refuses the whole file. The message is fit to show the person. */
export class Refusal extends Error {
  override readonly name = "Refusal";
}
