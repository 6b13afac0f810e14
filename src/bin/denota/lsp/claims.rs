//! Publishes diagnostics, and adds each claim's verdict as a thread in the background finds it.

use super::bounds::bounded;
use super::convert;
use crate::solver::Process;
use denota::{Analysis, Solver, StopReason};
use lsp_server::{Message, Notification};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const SECONDS_FOR_A_CLAIM: f64 = 10.0;
/// What each claim may take before any takes more, so that a hard one holds up no other.
const FIRST_TRY: Duration = Duration::from_millis(500);

/// The lock keeps a cancelled job's message from overtaking the one that replaces it.
type Outbox = Arc<Mutex<dyn Fn(Message) + Send>>;

pub struct Prover {
    queue: Sender<Arc<Job>>,
    /// By URI.
    jobs: HashMap<String, Arc<Job>>,
    outbox: Outbox,
}

/// One version of one file.
struct Job {
    uri: String,
    version: Option<i64>,
    analysis: Arc<Analysis>,
    problems: Vec<Value>,
    is_cancelled: AtomicBool,
}

impl Prover {
    pub fn start(
        mut solver: Option<Process>,
        seconds: Option<f64>,
        send: impl Fn(Message) + Send + 'static,
    ) -> std::io::Result<Self> {
        let time =
            Duration::try_from_secs_f64(seconds.unwrap_or(SECONDS_FOR_A_CLAIM)).unwrap_or_default();
        let (queue, jobs) = channel::<Arc<Job>>();
        let outbox: Outbox = Arc::new(Mutex::new(send));
        let verdicts = outbox.clone();
        std::thread::Builder::new().spawn(move || {
            jobs.iter()
                .filter(|_| !time.is_zero())
                .for_each(|job| job.decide(time, &mut solver, &verdicts));
        })?;
        Ok(Self { queue, jobs: HashMap::new(), outbox })
    }

    /// Shows a file's problems and takes up its claims, unless that is done for this analysis.
    pub fn publish(
        &mut self,
        uri: String,
        version: Option<i64>,
        analysis: Arc<Analysis>,
        problems: Vec<Value>,
    ) {
        if self.jobs.contains_key(&uri) {
            return;
        }
        let job = Arc::new(Job { uri, version, analysis, problems, is_cancelled: false.into() });
        job.publish(&[], &self.outbox);
        self.jobs.insert(job.uri.clone(), job.clone());
        _ = self.queue.send(job);
    }

    /// Cancels the work on all other analyses.
    pub fn keep_only(&mut self, current: Vec<&Arc<Analysis>>) {
        let is_outdated = |job: &Job| !current.iter().any(|it| Arc::ptr_eq(it, &job.analysis));
        self.jobs.extract_if(|_, job| is_outdated(job)).for_each(|(_, job)| job.cancel());
    }

    /// Clears the diagnostics of a file that has been closed.
    pub fn forget(&mut self, uri: &str) {
        self.jobs.remove(uri).inspect(|job| job.cancel());
        let send = self.outbox.lock().unwrap_or_else(PoisonError::into_inner);
        send(publication(json!({ "uri": uri, "diagnostics": [] })));
    }
}

impl Drop for Prover {
    fn drop(&mut self) {
        self.keep_only(Vec::new());
    }
}

fn publication(parameters: Value) -> Message {
    Notification::new("textDocument/publishDiagnostics".into(), parameters).into()
}

impl Job {
    fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    fn publish(&self, verdicts: &[Value], outbox: &Outbox) {
        let diagnostics = [&self.problems, verdicts].concat();
        let send = outbox.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.is_cancelled() {
            send(publication(
                json!({ "uri": self.uri, "version": self.version, "diagnostics": diagnostics }),
            ));
        }
    }

    fn decide(self: Arc<Self>, time: Duration, solver: &mut Option<Process>, outbox: &Outbox) {
        let mut waiting: Vec<_> = self.analysis.claims().into_iter().enumerate().collect();
        let mut verdicts = Vec::new();
        for allowed in [FIRST_TRY.min(time), time] {
            waiting.retain(|(index, range)| {
                if self.is_cancelled() {
                    return false;
                }
                let job = self.clone();
                let budget = bounded(allowed)
                    .watching(move || job.is_cancelled().then_some(StopReason::Interrupted));
                let solver = solver.as_mut().map(|it| it as &mut dyn Solver);
                let decision = self.analysis.decide_claim(*index, solver, &budget);
                let stop =
                    decision.as_ref().map_or_else(|it| it.stop_reason(), |it| it.stop_reason);
                let needs_more = stop == Some(StopReason::Time) && allowed < time;
                if !needs_more {
                    verdicts.push(convert::verdict(*range, &decision));
                    self.publish(&verdicts, outbox);
                }
                needs_more
            });
        }
    }
}
