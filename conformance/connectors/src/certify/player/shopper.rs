//! The steps that the shopper takes.

use super::waits::has_result;
use super::{Flow, Played, Player, Stop, not_tried};
use crate::certify::path::Errand;
use crate::wire::gateway::PAUSE;
use crate::wire::gateway::shopper::Returning;
use modeoff_model::connector::{Deed, Message, Occasion, Status};
use tokio::time::sleep;

fn unless_stuck<T>(result: anyhow::Result<T>) -> Flow<T> {
    result.map_err(|error| Stop::NotTried(format!("{error:#}")))
}

impl Player<'_> {
    pub(super) async fn run_errand(&mut self, errand: Errand) -> Flow {
        match errand {
            Errand::Pays => self.shop(Deed::Pays, Returning::TwiceAtOnce).await?,
            Errand::PaysAndLingers => return self.shop(Deed::Pays, Returning::NotYet).await,
            Errand::Returns => unless_stuck(self.gateway.return_to_connector(&self.order).await)?,
            Errand::Fails | Errand::Cheats => return self.return_without_paying(errand).await,
        }
        self.gateway.journal.await_life(self.order.no, PAUSE, has_result).await;
        self.retry_until(has_result).await
    }

    async fn shop(&mut self, deed: Deed, returning: Returning) -> Flow {
        if self.status() != Some(Status::Undefined) || !self.gateway.can_shopper(&self.order, deed)
        {
            return Err(not_tried(&format!(
                "it did not wait for a shopper, or no line of shopper.{deed} fits it"
            )));
        }
        self.is_triggered = true;
        unless_stuck(self.gateway.shop(&self.order, deed, returning).await)
    }

    /// A payment like this one, which is pending.
    async fn open_twin<'t>(&mut self, played: &'t mut Played) -> Flow<Player<'t>>
    where
        Self: 't,
    {
        let mut twin = Player::open(self.gateway, played, self.is_alone());
        self.played.payments.push(twin.order.no);
        twin.create().await?;
        Ok(twin)
    }

    /// An order whose shopper walks away shows that the sandbox does not pay by itself.
    async fn return_without_paying(&mut self, errand: Errand) -> Flow {
        let (gateway, alone) = (self.gateway, self.is_alone());
        let [mut left, mut paid] = [(); 2].map(|()| Played::new(self.played.path.taking(&[])));
        let mut left = self.open_twin(&mut left).await?;
        gateway.journal.note(left.order.no, Message::Shopper(Deed::WalksAway));
        self.claim_acquirer(alone);
        if errand == Errand::Fails {
            self.shop(Deed::Fails, Returning::Once).await?;
        } else {
            let mut paid = self.open_twin(&mut paid).await?;
            paid.shop(Deed::Pays, Returning::NotYet).await?;
            self.claim_acquirer(alone);
            if !unless_stuck(gateway.return_unpaid(&paid.order, &self.order).await)? {
                return Err(not_tried(
                    "its shopper does not come back to the connector with an id",
                ));
            }
        }
        sleep(PAUSE).await;
        self.send_create(Occasion::Again).await?;
        left.claim_acquirer(alone);
        left.send_create(Occasion::Again).await?;
        self.claim_acquirer(alone);
        match left.status() {
            Some(Status::Undefined) => Ok(()),
            _ => Err(not_tried("the sandbox decides it by itself, with no shopper")),
        }
    }
}
