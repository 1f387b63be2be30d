// Files whose columns are easily given the wrong meaning. The right results are model-labelled.
import { describe, expect, test } from "vitest";
import writeExcelFile from "write-excel-file/node";
import { outcomeOf, read, refusalOf, skipsOf, valuesOf } from "./support.ts";
import { sheetData, workbook } from "./workbooks.ts";

const [A, B, C, STAFF] = ["a@example.com", "b@example.com", "c@example.com", "staff@example.org"];
const [IP, IP2, IP3] = ["192.0.2.1", "192.0.2.2", "192.0.2.3"];
const UUID = "3f2b8c1e-0000-4000-8000-00000000000a";
const NAMES = { field: "cardholder" };
const IDS = { field: "customer" };

/** Rows are separated by ` / `. An entry is its value, after `+` if it is allowed and before `*` if it expires. */
const fileOf = (rows) => `${rows.replaceAll(" / ", "\n")}\n`;

describe("a plain file is read without a question", () => {
  test.each([
    [
      "a payment's status",
      `id,Customer Email,Status,Dispute Reason / ch_1,${A},Blocked, / ch_2,${B},Paid,fraud`,
      [A, B],
    ],
    ["an analyst in brackets", `Email (customer),Email (analyst),Reason / ${A},${STAFF},Stolen`, [A]],
    [
      "MISP",
      `uuid,category,type,value,comment,to_ids,date / u1,Payload,email-src,${A},,1,20291201 / u2,Targeting,target-email,${STAFF},,0,20291201 / u3,Network,ip-dst,${IP},,1,20291201 / u4,Payload,email-dst,${B},,1,20291201`,
      [A, IP],
    ],
    [
      "MISP with few addresses",
      `type,value / md5,0a1b / domain,example.com / url,http://example.com / ip-src,${IP}`,
      [IP],
    ],
    [
      "a feed",
      `# feed / # / "first_seen_utc","dst_ip","dst_port","c2_status","last_online" / "2029-05-23 17:51:44","${IP}","443","online","2029-12-01" / # END 1 entry`,
      [IP],
    ],
    ["past dates", `${IP},2029-11-01 / ${IP2},unknown / ${IP3},`, [IP, IP2, IP3]],
    ["past dates and never", `${IP},2029-11-01 / ${IP2},never`, [IP, IP2]],
    [
      "CrowdSec",
      `id,source,ip,reason,action,country,as,events_count,expiration,simulated / 1,crowdsec,Ip:${IP},probing,ban,NL,64500 X,14,3h12m4s,false / 2,cscli,Ip:${IP2},manual,ban,,,1,8759h,false`,
      [`${IP}*`, `${IP2}*`],
    ],
    ["spaces", `${IP} 2029-12-01 card testing / ${IP2} 2029-12-02 card testing`, [IP, IP2]],
    ["spaces and lengths", `${IP} 7d card testing / ${IP2} 2 weeks`, [`${IP}*`, `${IP2}*`]],
    ["a range with spaces", `${IP} - ${IP2} / ${IP3}`, [IP3]],
    ["one line", `${A}, ${B}, ${C}`, [A, B, C]],
    ["one note", `${IP},first / ${IP2}`, [IP, IP2]],
    ["a broken row that mentions a field", `${A},ring / broken,stolen email / ${B},ring`, [A, B]],
    ["days to block for", `Email,Block for (days) / ${A},30`, [`${A}*`]],
    ["a mixed list", `${A} / ${IP}`, [A, IP]],
    ["a mixed column", `Email or IP,Reason / ${A},x / ${IP},y`, [A, IP]],
    [
      "Stripe's card name",
      `id,Card Name,Shipping Name,Customer Email / ch_1,Test Holder,Gift Friend,${A}`,
      ["Test Holder"],
      NAMES,
    ],
    [
      "Stripe's payments",
      `id,Created date (UTC),Amount,Status,Seller Message,Card Brand,Card Exp Month,Card Exp Year,Card CVC Status,Customer Email,Receipt Email / ch_1,2029-12-01 10:00,9.00,Paid,Done,Visa,3,2031,pass,${A},${A}`,
      [A],
    ],
    [
      "Shopify's orders",
      `Name,Email,Financial Status,Accepts Marketing,Created at,Billing Name,Notes,Vendor,Risk Level / #1001,${A},paid,no,2029-12-01 10:00:00 +0100,Test Holder,,Shop,High`,
      [A],
    ],
    [
      "Shopify's customers",
      `First Name,Last Name,Email,Accepts Email Marketing,Default Address City,Total Spent / Test,Holder,${A},yes,Town,9.00`,
      [A],
    ],
    [
      "AbuseIPDB",
      `ipAddress,countryCode,abuseConfidenceScore,isWhitelisted,lastReportedAt / ${IP},NL,100,false,2029-12-01T10:00:00+00:00`,
      [IP],
    ],
    [
      "a chargeback report",
      `Case ID,ARN,Reason Code,Chargeback Date,Respond By,Evidence Due,Cardholder Email,Merchant Email / 1,745,10.4,2029-12-20,2030-01-20,2030-01-21,${A},${STAFF}`,
      [A],
    ],
    [
      "Solidgate's orders",
      `order_id,status,customer_email,ip_address,customer_account_id,card_id,bin / o1,approved,${A},${IP},c-1,${UUID},400000`,
      [A, IP, "c-1", UUID],
    ],
    [
      "Jira",
      `Issue key,Summary,Status,Reporter,Assignee,Due date,Custom field (Customer email) / R-1,Ring,Blocked,${STAFF},${STAFF},2030-02-01,${A}`,
      [A],
    ],
    ["a card's expiry as text", `Email,Card type,Last 4,Expiry / ${A},Visa,4242,03/31`, [A]],
    ["a named card expiry", `Email,Card expiry,Block until / ${A},2031-03-31,2030-06-01`, [`${A}*`]],
    ["a trial's end", `Email,Trial end,Next renewal / ${A},2030-02-01,2030-03-01`, [A]],
    ["an end in a table of nothing else", `Email,End date,Reason / ${A},2030-02-01,Ring`, [`${A}*`]],
    ["an expiry beside other columns", `Order,Email,Amount,Expires / 1,${A},9.00,2030-02-01`, [`${A}*`]],
    ["an action that agrees", `Email,Action / ${A},Block`, [A]],
    ["a list column", `Email,List / ${A},allow / ${B},block`, [`+${A}`, B]],
    ["a flag beside the address", `IP,Email sent / ${IP},yes`, [IP]],
    ["a fraudster", `Fraudster,Reported by / ${A},${STAFF}`, [A]],
    ["a question", `Timestamp,Which email should we block?,Why? / 1/1/2029 10:00,${A},Ring`, [A]],
    ["a log", `timestamp,email,ip / 2029-12-01,${A},${IP}`, [A, IP]],
    ["one column in unknown words", `Osoitteet / ${A}`, [A]],
    [
      "German",
      `Kundennummer;E-Mail-Adresse;Bearbeiter;Gültig bis;Grund / K-1;${A};${STAFF};25.03.2032;Betrug`,
      ["K-1*", `${A}*`],
    ],
    [
      "French",
      `Commande;Adresse e-mail du client;Adresse IP;Date d'expiration / 1;${A};${IP};2032-03-25`,
      [`${A}*`, `${IP}*`],
    ],
    [
      "Spanish",
      `Pedido,Correo electrónico,Dirección IP,Fecha de vencimiento / 1,${A},${IP},2032-03-25`,
      [`${A}*`, `${IP}*`],
    ],
    ["Portuguese", `Pedido,Endereço de e-mail,Motivo / 1,${A},Fraude`, [A]],
    ["Polish", `Zamówienie;Adres e-mail klienta;Powód / 1;${A};Oszustwo`, [A]],
    ["Ukrainian", `Замовлення,Електронна пошта,IP-адреса,Причина / 1,${A},${IP},Шахрайство`, [A, IP]],
    ["Japanese", `注文,メールアドレス,IPアドレス / 1,${A},${IP}`, [A, IP]],
    ["Turkish", `Sipariş,E-posta adresi / 1,${A}`, [A]],
    ["ids that look like headings", "cust_17 / cust_18 / user-3", ["cust_17", "cust_18", "user-3"], IDS],
    ["ids beside an order's", "Order ID,Customer ID / o-1,c-1", ["c-1"], IDS],
    ["names without a header", "Test Holder,stolen / Other Holder,lost", ["Test Holder", "Other Holder"], NAMES],
  ])("%s", async (_kind, rows, entries, options = {}) => {
    expect(await outcomeOf(fileOf(rows), options)).toEqual({ asks: false, entries });
  });
});

describe("a doubt is asked about, and the best reading is offered", () => {
  test.each([
    ["a payment's decision", `Order,Email,Decision,Reason / 1,${A},Pass,Chargeback`, [A]],
    ["decisions that differ", `Email,Review decision / ${A},Decline / ${B},Approve`, [A, B]],
    ["a decision without a header", `${A},pass / ${B},pass`, [A, B]],
    [
      "Google Forms",
      `Timestamp,Email Address,Which email should we block?,Why? / 1/1/2029 10:00,${STAFF},${A},Ring`,
      [A],
    ],
    ["Google Forms about an IP address", `Timestamp,Email Address,IP address / 1/1/2029 10:00,${STAFF},${IP}`, [IP]],
    ["Google Forms in German", `Zeitstempel,E-Mail-Adresse,Kundennummer / 1.1.2029 10:00,${STAFF},K-1`, ["K-1"]],
    ["Google Forms about an order", `Timestamp,Email Address,Order / 1/1/2029 10:00,${STAFF},o-1`, []],
    ["an older Google form", `Timestamp,Username,IP / 1/1/2029 10:00,${STAFF},${IP}`, [IP]],
    ["a bare email beside the suspect's address", `Date,Email,Fraudster IP / 2029-12-01,${STAFF},${IP}`, [IP]],
    ["a heading that says more than it seems", `Do not block / ${A}`, [A]],
    ["rows to add and to remove", `Email,Action / ${A},add / ${B},remove`, [A]],
    [
      "Microsoft Forms",
      `ID,Start time,Completion time,Email,Name,Suspect IP / 1,1/1/29,1/1/29,${STAFF},Staff,${IP}`,
      [IP],
    ],
    ["a form's own email question", `Submitted,Your email,IP / 2029-12-01,${STAFF},${IP}`, [IP]],
    ["a reporter's name and email", `Reporter,Email,IP / Staff,${STAFF},${IP}`, [IP]],
    ["one email on every row", `Email,IP / ${STAFF},${IP} / ${STAFF},${IP2} / ${STAFF},${IP3}`, [IP, IP2, IP3]],
    ["Zendesk", `Id,Subject,Requester email,Assignee email,Status / 1,Refund,${A},${STAFF},Open`, []],
    ["an unknown heading", `Order,Käsittelijä,Amount / 1,${STAFF},9.00`, [STAFF]],
    ["an unknown heading beside the email", `Email,Escalated to / ${A},${STAFF}`, [A]],
    ["an abuse contact", `IP,Abuse contact / ${IP},${STAFF}`, [IP]],
    ["source and destination", `src_ip,dst_ip / ${IP},${IP2}`, [IP]],
    ["from and to", `From,To,Subject / ${A},${STAFF},Invoice`, [A]],
    ["swapped headings", `email,ip / ${IP},${A}`, [IP, A]],
    [
      "Shopify's names",
      `Name,Email,Billing Name,Shipping Name / #1001,${A},Test Holder,Gift Friend`,
      ["Test Holder"],
      NAMES,
    ],
    ["first and last names", "First name,Last name / Test,Holder", ["Test"], NAMES],
    ["an order's id", "Order ID,Amount / o-1,9.00", ["o-1"], IDS],
    ["another gateway's card id", `id,Customer Email,Card ID / ch_1,${A},pm_1AbC`, [A]],
    [
      "a subscription's end",
      `Customer Email,Plan,Start Date,End Date / ${A},Pro,2029-01-05,2030-01-05 / ${B},Pro,2028-01-05,2029-01-05`,
      [A, B],
    ],
    ["a plan's expiry", `Email,Plan,Expires / ${A},Pro,2030-06-01`, [A]],
    ["a session's duration", `IP,Pages,Duration / ${IP},4,5m30s`, [IP]],
    ["an expiry in unknown words", `Email,Voimassa / ${A},2030-06-01`, [`${A}*`]],
    ["an action that differs", `IP,Action / ${IP},block / ${IP2},allow`, [IP, `+${IP2}`]],
    ["an action that is no list", `IP,Action / ${IP},ban / ${IP2},captcha`, [IP]],
    ["rows that are ticked", `Email,Block? / ${A},yes / ${B},no / ${C},`, [A]],
    ["rows that are trusted", `ipAddress,isWhitelisted / ${IP},false / ${IP2},true`, [IP]],
    ["the other list's heading", `Whitelisted emails / ${A}`, [A]],
    ["a list under the other list's name", `Whitelist / ${A}`, [A]],
    ["a product's name", "Product name,Amount / Blue Shirt,3", ["Blue Shirt"], NAMES],
    ["a flag under a field's heading", `Email,Cardholder / ${A},yes`, [A]],
    ["a payment method's expiry", `Email,Payment method,Expiry / ${A},Visa,2031-01-31`, [A]],
    ["a bare number of days", `Email,Days / ${A},30`, [`${A}*`]],
    ["a Unix time without a header", `${A},1900000000`, [`${A}*`]],
    ["false positives", `Email,False positive / ${A},no / ${B},yes`, [A]],
    ["rows that were unblocked", `Email,Status / ${A},Blocked / ${B},Unblocked`, [A]],
    ["both lists side by side", `Allow,Block / ${A},${B}`, [B]],
  ])("%s", async (_kind, rows, entries, options = {}) => {
    expect(await outcomeOf(fileOf(rows), options)).toEqual({ asks: true, entries });
  });
});

test.each([
  ["Action", "block", "allow"],
  ["Block?", "yes", "no"],
  ["isWhitelisted", "false", "true"],
])("under %s, a row that differs far down the file is skipped", async (heading, meant, other) => {
  const rows = Array.from({ length: 150 }, (_, n) => `192.0.2.${n},${meant}`);
  const file = await read(fileOf([`IP,${heading}`, ...rows, `198.51.100.1,${other}`].join(" / ")));
  expect(file.rows).toHaveLength(150);
  expect(file.skipped).toMatchObject([{ row: 152, reason: expect.stringContaining(heading) }]);
});

describe("workbooks", () => {
  test("a heading takes the group above it", async () => {
    const List = sheetData(["Customer", "", "Reported by"], ["Name", "Email", "Name", "Email"], ["X", A, "Y", STAFF]);
    expect(valuesOf(await read(workbook({ sheets: { List } })))).toEqual([A]);
  });

  test("groups that leave one of two like headings out settle nothing", async () => {
    const List = sheetData(
      ["", "Reported by", "", "Customer"],
      ["Email", "Name", "Email", "Name"],
      [STAFF, "Y", A, "X"],
    );
    expect(await refusalOf(workbook({ sheets: { List } }))).toMatch(/could hold the values/);
  });

  test("a cover sheet's contact address is not the list", async () => {
    const sheets = { Cover: sheetData(["Chargebacks"], ["Questions to:"], [STAFF]), Data: sheetData(["email"], [A]) };
    expect(valuesOf(await read(workbook({ sheets })))).toEqual([A]);
  });

  test("two sheets with lists are asked about, and either can be chosen", async () => {
    const bytes = workbook({ sheets: { Staff: sheetData(["email"], [STAFF]), Fraud: sheetData([A], [B]) } });
    expect(await refusalOf(bytes)).toBe("Any of the sheets “Staff”, “Fraud” could be meant.");
    for (const sheet of ["fraud", "2"]) expect(valuesOf(await read(bytes, { sheet }))).toEqual([A, B]);
    expect(await refusalOf(bytes, { sheet: "Other" })).toMatch(/no sheet “Other”. There are “Staff”, “Fraud”/);
  });

  test.each(["mm/yy", "mmm-yy"])("a date shown as %s beside a card is the card's expiry", async (format) => {
    const expiry = { value: new Date("2031-03-01"), type: Date, format };
    const bytes = await writeExcelFile([
      ["Email", "Card type", "Last 4", "Expiry"],
      [A, "Visa", "4242", expiry],
    ]).toBuffer();
    expect(await outcomeOf(bytes)).toEqual({ asks: false, entries: [A] });
  });
});

describe("the person's choice", () => {
  const choose = (...pairs) => ({ columns: pairs.map(([name, meaning]) => ({ name, meaning })) });
  const TWINS = fileOf(`Email,Email,IP, / ${A},${B},${IP},7d`);

  test("a column goes by its heading or its letter, and displaces its rivals", async () => {
    const options = choose(["b", "email"], ["ip", "ignore"], ["column D", "expiry"]);
    expect(await outcomeOf(TWINS, options)).toEqual({ asks: false, entries: [`${B}*`] });
  });

  test("a heading in unknown words is not read as a value once it is named", async () => {
    const file = await read(fileOf("Haltija,Syy / Test Holder,Petos"), choose(["Haltija", "cardholder"]));
    expect(valuesOf(file)).toEqual(["Test Holder"]);
  });

  test("rows that are not ticked are reported", async () => {
    const file = await read(fileOf(`Email,OK / ${A},x / ${B},`), choose(["OK", "include"]));
    expect([valuesOf(file), skipsOf(file)]).toEqual([[A], ["3: “OK” does not mark the row as meant."]]);
  });

  test.each([
    [choose(["Email", "email"]), /Name one by its letter: A or B/],
    [choose(["Mail", "email"]), /no column “Mail”/],
    [choose(["A", "email"], ["A", "ignore"]), /two meanings/],
    [choose(["C", "expiry"], ["D", "expiry"]), /Only one column can be the expiry/],
    [choose(["A", "ignore"], ["B", "ignore"], ["C", "ignore"], ["D", "ignore"]), /No column is left/],
  ])("one that cannot be followed is refused (%#)", async (options, cause) => {
    expect(await refusalOf(TWINS, options)).toMatch(cause);
  });
});
