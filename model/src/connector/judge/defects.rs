//! The ways to break each rule. The `modeoff` crate has the words for each.

use crate::RuleId;

macro_rules! defects {
    ($($rule:ident: $($defect:ident)*;)*) => {
        /// One way to break a rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub enum Defect { $($($defect,)*)* }

        impl Defect {
            pub const ALL: &[Defect] = &[$($(Defect::$defect,)*)*];

            pub fn rule(self) -> RuleId {
                match self { $($(Defect::$defect)|* => RuleId::$rule,)* }
            }
        }
    };
}

defects! {
    Cn1: NoManifest NoMethods SlowManifest ManifestField;
    Cn2: QualifyingError Unauthorized NoRoute RateLimited Refused NoStatus OptionalRequestError VariedOrderDenied OrderMisstated;
    Cn3: OtherEcho NoEcho LongMetadata;
    Cn4: StatusChanged StatusChangedByOperation Contradiction;
    Cn5: NewAuthorization NewTransaction NewWayToPay LostWayToPay DeniedAsDuplicate Race RetryError;
    Cn6: SharedId;
    Cn7: NoWayToPay ApprovedBeforePaying PixNotPending NoQrCode WrongBarcode;
    Cn8: UnsignedCallback UnreadableCallback GarbledNotification MixedCallbacks CallbackDuringCreate;
    Cn9: StaleStatus StaleAfterRefusal SlowStatus;
    Cn10: NotConfirmed SlowConfirmation LeftToMerchant NoPartialRefund NoPartialSettlement MaxValueRefused;
    Cn11: CarriedOutTwice RepeatRefused SameReceipt;
    Cn12: WrongValue FixedValue SmallerValue NoValue;
    Cn13: PaidButCancelled NothingToCancel;
    Cn14: DelayUnreadable DelayOutOfRange PixDelayOutOfRange DelayDoubtful SettleDelayDoubtful DelayChanges NoDelayToCancel NoSettleDelay CallbackResetsDelay;
    Cn15: DeclineAsError DeclineAs4xx NotDeclined;
    Cn16: ServedWithoutCredentials AnonymousCallback;
    Cn17: StartsContingency SomeErrors;
    Cn18: WrongResult NotPending NoCallback NoAuthorization TooSlow SometimesSlow MethodDenied;
    Cn19: CardShown CardLogged;
    Aq1: ChargedOnRepeat ChargedAfterLostAnswer ChargedAfterOutage ChargedAfterKeyExpired ChargedAfterLongOutage
        ChargedUnasked OfferedTwice;
    Aq2: ApprovedWithoutCharge ApprovedAfterDecline ApprovedWhilePending DeniedWhileCharged ApprovedUnpaid DeniedWhileOpen;
    Aq3: NeverDecided NeverFoundOut DeniedInOutage SlowInOutage WrongAfterRecovery ResultLost StuckAfterFaults
        KeepsExpiredToken;
    Aq4: MovedTwice PerhapsMovedTwice NeverReached NothingToCapture SettledAndCancelled;
    Aq5: BarredDeclineRetried AcquirerDeclineAsError;
    Aq6: OverBudget ManyAttempts;
    Aq7: WrongAmountCharged WrongCurrency WrongInstalments;
    Aq8: WrongAmountMoved WrongAmountAsked;
    Aq9: SecondCardNotCharged;
    Aq10: ConfirmedThoughFailed HoldOutlastsCancellation DoneButNeverConfirmed LateChargeStands;
    Aq11: ResultNotApplied NeedsWebhook PaidButPending WrongAfterRepeatedWebhook WrongAfterEarlyWebhook WrongAfterLateWebhook WrongAfterForgedWebhook;
    Aq12: WrongAfterRestart CallbackLost;
    Aq13: MerchantsMixed WrongShare SharesExceedAmount;
}
