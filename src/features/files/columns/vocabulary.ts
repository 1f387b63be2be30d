// The words that headings are made of, by what they say. A word that is missing here makes the reader ask, so the lists
// need not be complete. They must be certain: add a word only if it can mean nothing else in a heading.

const WORDS = {
  email: `email emails mail mails courriel correo eposta epost sahkoposti почта почты пошта пошти емейл имейл メール 邮箱
    电子邮件 이메일`,
  ip: "ip ips ipv4 ipv6",
  address: `address addresses host addr adresse adres adress adresa direccion endereco indirizzo adresi osoite electronico
    electronique eletronico електронна електронної электронная электронной адрес адреса アドレス 地址 주소`,
  card: "card cards karte karten carte tarjeta cartao karty карта карты картка картки",
  holder: "cardholder cardholders holder karteninhaber titulaire titular titolare kaarthouder",
  name: "name names nom nombre nome naam",
  on: "on auf sur en",
  id: "id ids uuid identifier identifiant",
  number: "number no nr num nummer numero ref reference номер",
  customer: `customer customers cust client clients user users kunde kunden cliente usuario utilisateur klant klanten
    klient klienta musteri клиент клиента клієнт клієнта 顧客 客户`,
  suspect: `buyer payer shopper purchaser fraudster fraudsters scammer attacker abuser offender suspect sender absender
    acheteur kaufer comprador`,
  origin: "src source remote",
  fraud: "fraud fraudulent suspicious suspected bad malicious abusive",
  /** Where the customer gave the value. */
  occasion: `account billing order payment transaction purchase checkout browser device login signup registration visitor
    last primary secondary solidgate details`,
  /** Often the customer's, but not always. */
  delivery: "contact shipping receipt",
  destination: "dst dest destination",
  /** People and machines on the merchant's side, and victims. */
  thirdParty: `by author reporter analyst agent owner reviewer operator assignee creator approver requester submitter
    respondent watcher watchers admin staff employee manager support merchant seller vendor server victim bearbeiter
    sachbearbeiter melder analyste analista agente responsable`,
  block: "block blocked blocklist blacklist blacklisted deny denylist ban banned sperren gesperrt bloquer bloquear",
  allow: "allow allowed allowlist whitelist whitelisted trusted",

  value: "value values indicator indicators ioc observable wert valeur valor",
  field: "field feld champ campo",
  list: "list liste lista",
  type: "type kind scope typ tipo",
  action: "action aktion accion",
  outcome: "decision verdict status role",
  /** What a review of the row found. */
  verdict: "decision verdict outcome disposition",
  deleted: "deleted",
  description: `description descriptions desc reason reasons comment comments note notes remark remarks details why memo
    grund kommentar bemerkung beschreibung motif raison commentaire motivo razon descripcion descricao comentario reden
    powod причина коментар комментарий опис описание 理由 原因`,
  dispute: "chargeback chargebacks dispute disputes",

  expiry: `exp expiry expire expires expired expiration ttl until till thru through ablauf bis vencimiento caducidad
    expiracion expira hasta validade scadenza vervaldatum wygasa истекает 有効期限`,
  valid: "valid active gultig valido",
  lift: "remove removal unblock unban lift",
  /** How long something lasts, which need not be the entry. */
  span: "end ends duration dauer duree duracion",
  days: "days",
  entry: "entry",
  time: "at on in after date time datetime timestamp datum fecha data дата utc gmt iso days dd mm yy yyyy hh ss",
  /** Things with an expiry of their own. */
  expiring: `pan bin last4 cvv cvc brand method scheme month year plan subscription trial membership licence license contract coupon
    voucher token session passport document authorization auth evidence offer period`,
  /** Dates that are known not to be expiries. */
  event: `created updated modified added reported report seen online due deadline respond response reply start started
    opened closed received renewal next settlement payout available delivery`,
  submission:
    "timestamp zeitstempel horodateur marca carimbo cronologiche tijdstempel sygnatura позначка отметка タイムスタンプ",
  filler: `the a an or of to for is s which what should we be do you want please enter full required optional metadata custom
    de du d del do da di des der la le zu van`,
} as const;

export type WordClass = keyof typeof WORDS;

const LONGEST_WORD = 20;
const CLASSES = new Map<string, WordClass[]>();
for (const wordClass of Object.keys(WORDS).filter((key): key is WordClass => key in WORDS)) {
  for (const word of folded(WORDS[wordClass]).split(/\s+/))
    CLASSES.set(word, [...(CLASSES.get(word) ?? []), wordClass]);
}

/** The classes of each word. `Customer E-mail`, `customerEmail` and `CUSTOMEREMAIL` are the same two words. */
export function classify(heading: string): WordClass[][] {
  const text = folded(heading.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " "))
    .replace(/(?<![a-z])e[- _](?=mail|post)|(?<=[a-z])e-(?=mail)/g, "e")
    .replace(/last[ _]?(4|four)/, "last4")
    .replace(/false[ _]?positives?/, "trusted")
    .replace(/valid[ _]?to\b/, "valid until");
  const words = text.match(/ipv[46]|last4|\p{L}+/gu) ?? [];
  return words.flatMap((word) => partsOf(word)).map((word) => CLASSES.get(word) ?? []);
}

/** A compound such as `kundennummer` in its parts, if they are all known. */
function partsOf(word: string): string[] {
  if (CLASSES.has(word)) return [word];
  const upTo = new Map<number, string[]>([[0, []]]);
  for (const [start, parts] of upTo) {
    for (let end = Math.min(word.length, start + LONGEST_WORD); end >= start + 2; end -= 1) {
      const part = word.slice(start, end);
      if (!upTo.has(end) && CLASSES.has(part)) upTo.set(end, [...parts, part]);
    }
  }
  return upTo.get(word.length) ?? [word];
}

function folded(text: string): string {
  return (/^\p{ASCII}*$/u.test(text) ? text : text.normalize("NFKD").replace(/\p{M}/gu, "")).toLowerCase();
}
