/**
 * The words in which this trade gives its reasons. Each stands for its forms in -s, -ed and -ing too. Words joined by an
 * underscore are known only together.
 *
 * A missing word costs a click, and a wrong one a permanent entry. So leave out whatever could set a limit or a
 * condition, or give an order: `until`, `hold`, `pending`, `only`, `review`. List its past form or a harmless phrase
 * instead: `reviewed`, `manual_review`.
 */
export const REASON_WORDS = `
fraud fraudster fraudulent fraudulently defraud antifraud scam scammer scheme spam spammer abuse abuser abusive misuse
theft thief thieves steal stole stolen lost compromise hack hacker hijack breach leak phish phisher smish spoof forge
forgery counterfeit fake bogus synthetic impersonate impersonation impersonator launder mule carder skim clone exploit
takeover taken_over took_over ato stuff brute_force bruteforce enumerate enumeration triangulation collusion collude
ring gang syndicate farm cluster bot botnet script automate headless emulator scrape scraper crawler scalp scalper probe
scan scanner attack attacker malicious malware ddos flood hammer spike burst wave velocity resell reseller resale resold
dropship dropshipper reship reshipper forwarder freight wardrobing arbitrage cheat cheater criminal crime crook illegal
offender offence offense violate violation violator evade evasion bypass circumvent harass harassment threat threaten
insult rude blackmail extortion troll lie lied lying liar deceptive manipulate manipulation tamper doctored
social_engineering friendly serial repeat repeatedly chronic habitual organised organized coordinated shady sketchy
dodgy suspicious suspect suspicion sus risk risky bad actor victim nonpayment debt unpaid overdue multiaccount multiacc
promoabuse cardtesting tester testing_card card_test test_account test_card test_user test_order test_transaction
test_charge test_payment test_email tested testing_stolen bin_test bust_out cash_out cashout dark_web darknet dump
sanction embargo hunter phishy fishy weird strange odd ban_evasion ban_evader ban_dodging photoshop alter falsify
fabricate dishonest misrepresent pretend pose spoofer sockpuppet puppet spree campaign_abuse card_crack guess spray
inject extort swap sim piracy pirate bribe stalk profanity aggressive racist swear unwanted nuisance junk alt elder
romance self_dealing rapid_fire drop_address checker cracker cracking trojan virus ransom structuring trafficking
terrorist illicit prohibited unlawful rogue hostile toxic offensive language slur obscene nasty trick con gamer freeload
freeloader deadbeat delinquent collections writeoff write_off hoard hoarder sniper flip flipper grey_market gray_market
black_market underground forum marketplace copycat lookalike stuffer crawl spammy scammy abusive_language misconduct
bot_like refunding refund_scam double_dip double_dipping bans previous_ban prior_ban card_not_present too_risky too_high
misidentified misclassified misflagged mistyped multi_account hopper stacker farmer spamming scripted reuser tactic
method technique operation fraud_wave attempted backdoor brushing cardable catfish chargebacker counterfeiter deceive
deception deepfake fictitious fraudy freebie harvester hijacker honeypot imposter impostor infostealer injection insider
intruder intrusion keylogger loophole masquerade misleading multiaccounter perp perpetrator recidivist shill skimmer
stealer swindler typosquat vishing brute_forcing sextortion malvertising ponzi knockoff replica phony dummy embezzle rig
rigged mixer drainer tout boosting invent pocketed nicked looted cracked hijacking

chargeback charge cb cbs chb chbk cback dispute refund refunder return reversal reversed retrieval representment
arbitration prearb inquiry claim complain complaint alert report flag signal notice indicator sign red_flag notified
warned early_fraud_warning fraud_warning fraud_notification chargeback_notification multiple_warnings ignored_warnings
tc40 tc15 safe rdr cdrn efw ethoca verifi vamp inr snad cnp unauthorized unauthorised unauth unrecognized unrecognised
recognize recognise liability loss ratio rate threshold score rule model pattern behavior behaviour activity traffic
volume anomaly unusual abnormal decline fail failure reject deny bounce error insufficient outstanding fund nsf
do_not_honor do_not_honour pickup invalid expired mismatch match inconsistent incorrect avs cvv cvv2 cvc 3ds 3ds2 2fa
mfa otp sca auth authentication authorization authorisation authorized authorised authenticated challenge captcha kyc
kyb aml cdd edd pep ofac sar tos policy terms zero bad_debt exposure damage fee penalty arn mid mcc eci moto ach_return
disputer categorized classified category type kind level metric outlier correlation overlap hit heuristic engine filter
detection prevention protection screening scoring blocked_bin breach_list watch_list sanctions_hit reputation gdpr pci
psd2 regulation rules guideline agreement requirement age_verification honor honour decline_code soft_decline
hard_decline enrolled frictionless friction positives negative denial refusal rejection non_delivery non_receipt
nondelivery described defective false_claim detector scorer allegation affidavit complainant frequency unmatched
confirmation recall compensation insurance certificate authenticity waiver vat exemption

card cardholder holder bin iin pan prepaid virtual debit credit gift giftcard wallet crypto bitcoin cash money bank
issuer issuing acquirer processor psp gateway network merchant pay paid payer payment payout purchase buy bought buyer
seller order transaction txn tx trx attempt try retries retried checkout cart basket invoice bill receipt statement
descriptor amount value price balance deposit withdrawal withdrew transfer topup subscription subscriber sub
renewal_dispute renewal_chargeback renewal_declined disputed_renewal rebill recurring membership plan free_trial
trial_abuse trial_abuser trial_farm trial_fraud trial_hopping trial_account trial_signup trials abuse_trial
abuse_the_trial abuse_our_trial multiple_trial demo_account promo promotion coupon voucher discount code bonus referral
refer affiliate reward loyalty point cashback welcome offer goods item product merchandise package parcel box ship
shipment delivery deliver undelivered courier carrier tracking warehouse service digital download content license
licence key game ticket booking electronics empty damaged missing preauth capture void settlement funding topped
currency token tokenized stored saved chip pin digits quantity unit sku stock inventory swag gear phone laptop sneaker
console luxury flight hotel_booking ride food book video music stream streaming software skin coin bet betting casino
wager winnings loan installment bnpl donation tip commission rebate giveaway contest perk benefit incentive program
programme feature usage seat upgrade cheap expensive overcharge double_charged replacement exchange warranty label
locker po_box shipped_to delivery_to shipping_to travel_agency travel_agent test_entry test_transactions test_purchase
test_ip test_customer test_suite every_order every_attempt every_payment every_charge every_purchase every_transaction
sum worth revenue annual_plan monthly_plan annual_subscription monthly_subscription subscription_renewal sale_item
discounted gifting billed shopper consumer guest visitor recipient sender beneficiary payee tenant host acquiring
advertiser aggregator airline counterparty overpayment redemption reimbursement remittance storefront transacting wire
bundle gem loot dlc prize tournament lottery jackpot poker slot casino_bonus esim airdrop nft btc eth usdt proceeds
earnings escrow cheque fare rental car trip meal grocery restaurant takeaway pizza gym class course lesson jacket dress
handbag bag shoe boot trainer jeans jewellery jewelry watches perfume tv monitor camera drone headphones airpods macbook
ipad tablet gpu ps5 playstation xbox nintendo furniture sample brick envelope postage tag door doorstep driver rider dhl
ups fedex usps dpd evri gls royal_mail event auction all_on all_bought all_paid all_to

account acct acc profile user username customer cust client member owner person people guy individual identity id name
surname email mail mailbox inbox address addr domain alias ip device fingerprint browser agent session cookie login
logged_in logged logs password credential creation signup sign_up sign_in registration register number sms call chat
message document doc passport selfie photo screenshot proof evidence signature detail data info information history
record disposable throwaway burner tempmail temp_mail temp_email temp_inbox temporary_email temporary_mail
temporary_inbox vpn proxy tor exit_node datacenter datacentre data_center data_centre hosting server cloud residential
asn isp nat cgnat same_subnet same_range geo geolocation location country region city zip postcode foreign overseas
international impossible_travel mobile app web website site store shop api endpoint webhook callback integration page
form platform system tool feed source blacklisted blocklisted denylisted whitelisted allowlisted sanctions_list
watchlist listed dashboard database blacklist_match blocklist_match shared_blacklist shared_blocklist intel university
campus school hotel wifi provider handle nickname login_attempt credentials combo footprint ua user_agent header payload
hash os machine computer pc vm vps node relay tunnel anonymizer gateway_ip static dynamic public egress outbound
corporate_range ip_range router broadband network_range nationality resident citizen birth dob ssn licence_photo face
biometric image picture video_call voice text sms_code comment post fake_review listing survey link url attachment file
pdf spreadsheet export entry stale outdated obsolete legacy cleanup clean_up housekeeping imported migrated dotted dot
load_balancer health_check healthcheck firewall waf infra infrastructure backend cdn runner ci e2e automation geoip
vpn_exit state contact_details bank_statement utility_bill paperwork documentation ownership recovery authenticator
freemail geolocated identifier incognito jailbroken rooted emulated obfuscated infected origin destination portal player
application group age shell front drop ad

vip whale trust legit legitimate genuine real valid good loyal regular frequent longtime longstanding long_standing
long_time_customer long_time_client long_time_user long_time_subscriber long_term_customer long_term_client
long_term_partner established existing premium gold platinum enterprise corporate business company b2b wholesale partner
vendor supplier distributor employee staff colleague internal office hq qa monitoring uptime influencer investor friend
family wife husband spouse son daughter child kid parent mother father minor underage deceased tier top lifetime_value
lifetime_spend founder press journalist reviewer auditor contractor agency developer dev engineer sister brother
relative own spend spent spender ltv standing clean false positive fp alarm mistake mistaken mistakenly wrongly
incorrectly falsely accident accidental accidentally typo misunderstanding wrong_person wrong_customer wrong_cvv
wrong_cvc blocked_wrong blocked_the_wrong harmless innocent ok okay fine great reliable honest reputable important major
main primary personal private work home active inactive dormant apologies mixup mix_up confusion ex girlfriend boyfriend
roommate teen teenager student elderly mum mom dad household strategic core anchor flagship valued returning satisfied
happy angry upset frustrated confused authentic lawful official authorized_user government charity nonprofit ngo firm
organisation organization brand retailer franchise creator ambassador streamer celebrity sponsor board executive exec vp
cto coo cofounder advisor consultant intern freelancer admin operator moderator beta goodwill favour favor long_time_vip
long_time_buyer long_time_member long_time_partner long_time_loyal long_time_paying long_term_loyal long_term_subscriber
after_all all_fine all_ok all_legit to_be_legit to_be_fraud no_longer_needed not_needed anymore unnecessary pentester
researcher bounty big_spender high_roller paying repeat_buyer normal_behaviour normal_behavior normal_activity is_normal
good_standing renowned coworker teammate personal_card family_member customer_success exception_approved
approved_exception retail accountant investigator bystander

support team risk_ops ops compliance legal finance security manager management lead analyst supervisor head director
boss department dept desk helpdesk rep ceo cfo cs sales police law_enforcement court regulator case incident ref
reference note reason description issue problem thread request response reply answer conversation interaction contact
escalation escalated decision instruction result manual manually manual_review fraud_review risk_review fraud_check
cvv_check avs_check kyc_check id_check security_check fraud_investigation police_investigation investigation_closed
investigation_confirmed investigation_found verification appeal_accepted appeal_approved appeal_upheld appeal_granted
appeal_denied appeal_rejected won_appeal successful_appeal self_exclusion self_excluded gambling requested_block
analysis finding audit_finding investigation_showed investigation_complete review_complete review_passed passed_review
failed_review passed_check failed_check liveness age_check check_failed check_passed committee discussion discussed
attached summary writeup postmortem outcome verdict conclusion recommendation advice guidance directive subpoena warrant
lawsuit lawyer attorney authority fbi interpol trust_and_safety soc infosec engineering marketing billing accounting
success appealed review_found review_cleared review_confirmed review_showed investigation_cleared won_the_appeal
see_investigation internal_investigation compliance_review security_review kyc_review weekly_risk_review do_not_unblock
never_unblock unblocking allowing whitelisting allowlisting blacklisting banning removing adding unblocked
requested_unblock unblock_request block_request was_removed sign_off signoff csm kam ticketed case_closed

confirmed confirms verified unverified validated vetted checked checks_out reviewed investigated cleared approved
accepted resolved settled repaid recovered restored secured reset fixed closed opened created added changed updated
switched cancelled canceled cancellation withdrawn dropped won blocked banned terminated detected identified found
caught spotted seen see noticed observed triggered tripped tripping raised filed submitted customer_provided provided_id
provided_documents provided_docs provided_proof provided_fake documents_provided docs_provided uploaded supplied
presented produced entered typed posted sold sent received receiving got gave given made making place passed
completed exceeded contacted spoke emailed told said says asked admitted refused demanded kept keeps use reuse share
tied connected associated relate belongs involved known unknown show looks_like looks_fraudulent looks_legit
looks_suspicious looks_fake looks_fine looked seems appears came comes coming went ran running took rotate cycling
cycled stack hop redeem generate target creating opening filing sending changing switching getting doing did done owes
owned turned_out showed_up came_back is_back charged_back charge_back paid_back back_again no_longer no_show apply
applied access acknowledged affected agreed answered arrived assigned became belonged broke brought caused cause
collected consumed cost count discovered drain explained followed forgot forwarded gained happened ignored included
indicate informed initiated issued left located marked mentioned missed moved obtained occurred originate overturned
performed picked proved proven prove reached reassigned recommended reopened replaced responded ruled saw signed solved
stated stopped suggests suspended tagged taken traced tracked treated turned upheld visited watched withheld wrote
written create affect exist blocking blocks old_block us_to_block asked_to_block request_to_block nothing none anything
something everything anyone someone somebody nobody everyone else contain carry hide hid mask mimic copy copied repost
sell buy_and_return respond insist argue accuse allege alleged allegedly believe believed considered deemed determined
concluded assessed analyzed analysed audited screened inspected examined searched compared corrected amended modified
edited renamed merged split combined deleted disabled deactivated revoked frozen locked reinstated reactivated unlocked
flagged refunded reimbursed compensated credited debited waived forgiven apologized apologised promised intended meant
wanted tried managed started began continued continues finished succeeded worked broken crashed overloaded abandoned
empties emptied siphon harvest churn makes takes gets goes does sends opens files knows knew heard read learned realised
realized met called phoned messaged replied shared_with live lives lived based travelled traveled relocated belong fits
resembles differs vary varies occur trigger detect identify demand refuse admit exceed turns_out point_to leads_to tie
correspond gone worn wore stayed attended rented borrowed redirect reroute intercept divert collect traded burned
vanished disappeared handed grabbed stripped blamed dodge inflate overpaid solicit recruit bragged landed flew ate
ghosted to_get to_be to_use to_buy to_claim

multiple multi many several numerous various lots dozens hundreds thousands tons mass bulk excessive too_many twice
double duplicate dup dupe same similar identical different another other new fresh old previous previously prior earlier
recent recently past already again still never always constantly often high higher highly low large big huge small tiny
micro heavy rapid random sequential gibberish obvious obviously clear clearly definite definitely likely possible
potential probable apparent classic typical very actual actually original successful successfully unsuccessful full
fully partial total first_party third_party party second third fourth first_time first_name last_name card_ending
ending_in last4 both all_declined all_failed all_disputed all_cards_declined all_stolen all_refunded all_good
disputed_all disputed_every disputes_every few couple some most more_than much lot unique exact exactly whose itself
himself herself themselves serious severe massive significant strong poor unrelated unreachable unresponsive
unverifiable nonexistent constant continuous persistent systematic deliberate deliberately intentional intentionally
quickly immediately_disputed automatically automatic online local external anonymous hidden masked numbered generated
plus_addressing variation variant non self cross auto anti pre part real_time free def certainly surely absolutely
totally completely entirely extremely super really pretty quite mostly mainly largely heavily massively frequently
regularly consistently continuously systematically routinely actively knowingly rapidly simultaneously concurrent
parallel consecutive successive back_to_back immediate late_delivery long_history long_list bigger larger smaller lower
largest biggest highest worst worse best better medium moderate elevated extreme critical common generic simple plain
pure blatant outright true correct proper accurate inaccurate conflicting contradictory questionable doubtful dubious
implausible unlikely impossible unexplained unjustified unfounded baseless frivolous unwarranted unsolicited unapproved
unconfirmed unregistered unauthenticated unused incomplete separate distinct additional mixed whole_subscription fifth
sixth latest newest newly freshly brand_new former formerly historic historical historically excess frequent_flyer
endless countless nearly almost roughly approx approximately well_known widely directly indirectly personally explicitly
formally officially legally properly correctly wrongfully erroneously erroneous unfairly inadvertently unintentionally
dead entire single usual literally apparently

visa mastercard mc amex american_express discover jcb unionpay maestro paypal stripe adyen braintree worldpay klarna
afterpay affirm revolut wise venmo apple applepay google googlepay sepa ach pix solidgate chase citi monzo n26 santander
capital_one wells_fargo cashapp zelle skrill barclays hsbc shopify amazon ebay sift riskified signifyd forter seon kount
ravelin radar maxmind sumsub onfido veriff jumio abuseipdb spamhaus ipqs cloudflare datadog sentry aws gcp azure hetzner
ovh digitalocean nordvpn gmail yahoo outlook hotmail proton protonmail mailinator yopmail guerrillamail zendesk zd jira
intercom freshdesk salesforce slack telegram tiktok facebook instagram ios android iphone eu usa uae usd eur gbp uah pln
cad aud chf brl jpy dollar euro g2a steam etsy walmart binance coinbase payoneer paysafe paysafecard neteller sofort
ideal blik boleto upi alipay wechat mollie nuvei square recurly chargebee zuora chargeflow midigator chargebacks911
emailage ekata lexisnexis threatmetrix sardine castle fingerprintjs iovation experian equifax persona ipinfo
ipqualityscore virustotal shodan crowdsec akamai fastly linode vultr oracle microsoft icloud aol gmx yandex tutanota
expressvpn mullvad surfshark pingdom uptimerobot grafana splunk pagerduty hubspot gorgias helpscout notion confluence
linear github discord reddit twitter youtube whatsapp trustpilot chrome firefox safari selenium puppeteer playwright
curl python windows linux mac emea apac latam europe european asia africa america american british russian chinese
nigerian brazilian indian german french ukrainian vietnamese indonesian turkish romanian

a an the this that these those he she it they him her them his its their we us our my i who which is are was were has
have had been being not no without of by per from via as but because since despite across about behind between into like
than vs etc re cc fyi aka please pls plz thanks thx asap urgent now_verified now_resolved now_cleared isn't wasn't
didn't doesn't hasn't does_not under_different under_multiple under_fake under_another under_new under_a due_to
according_to belongs_to ship_to rude_to abusive_to threat_to trying_to claims_to refuses_to threatens_to threatening_to
similar_to attempts_to to_support to_staff ask_for paid_for signed_for used_for known_for flagged_for banned_for
charged_for declined_for refund_for chargeback_for dispute_for alert_for for_fraud for_abuse for_chargeback for_scam
for_spam for_card_testing for_repeated for_stolen for_using for_details account_for for_bonus for_welcome_bonus
for_promo_code for_referral for_discount for_resale for_goods for_item for_delivered for_multiple for_no_reason for_free
for_suspected for_confirmed against_us against_policy against_tos all_same all_with all_from all_using all_linked
all_orders_disputed all_charges_disputed all_charged_back all_clear one_of every_time though although even_though
however therefore what why how there here me you your myself either neither nor among around near towards regarding
concerning using eg ie ty cheers weren't aren't haven't hadn't can't cannot couldn't wouldn't won't_pay don't_match
do_not_match for_the_same for_same for_free_trials for_unauthorized for_reselling for_multi for_threats for_carding
for_ato for_nonpayment for_non_payment for_violating for_abusing for_sharing for_fake for_fraudulent for_suspicious
for_excessive for_dispute for_reference for_context attempt_to try_to refusing_to in_error on_request at_the_request
at_request on_behalf on_the_blacklist on_sanctions so anyway with_us
`;
