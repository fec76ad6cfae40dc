//! Runs the published `sp-npos-elections` crate on an election, and prints one line of JSON.
//!
//!     peer seq-phragmen|phragmms ELECTION SEATS         solve, with 10 balancing iterations
//!     peer seq-phragmen|phragmms ELECTION SEATS ROWS    the same, and write the reduced solution
//!     peer judge ELECTION ROWS                          score our rows, and run `pjr_check` on them
//!
//! Both files hold lines of integers. ELECTION: the number of candidates, then `stake target...` per
//! voter. ROWS: `voter target parts target parts...`, in parts of 65535.

use sp_arithmetic::{PerU16, Perbill};
use sp_npos_elections::{
    assignment_ratio_to_staked_normalized, assignment_staked_to_ratio_normalized, phragmms, pjr_check,
    reduce, seq_phragmen, to_supports, Assignment, BalancingConfig, ElectionResult, ElectionScore,
    EvaluateSupport, Supports,
};
use std::{env, fs, time::Instant};

type Voter = (u32, u64, Vec<u32>);

struct Election {
    candidates: Vec<u32>,
    voters: Vec<Voter>,
}

fn read_lines(path: &str) -> Vec<Vec<u64>> {
    let text = fs::read_to_string(path).expect("a readable file");
    let numbers = |line: &str| line.split_whitespace().map(|n| n.parse().expect("an integer")).collect();
    text.lines().map(numbers).collect()
}

impl Election {
    /// Voters are numbered after the candidates, since the crate has one kind of account for both.
    fn read(path: &str) -> Self {
        let lines = read_lines(path);
        let count = lines[0][0] as u32;
        let voter =
            |(line, who): (&Vec<u64>, u32)| (who, line[0], line[1..].iter().map(|&c| c as u32).collect());
        Election {
            candidates: (0..count).collect(),
            voters: lines[1..].iter().zip(count..).map(voter).collect(),
        }
    }

    fn stake(&self, who: &u32) -> u64 {
        self.voters[*who as usize - self.candidates.len()].1
    }

    fn supports(&self, rows: Vec<Assignment<u32, PerU16>>) -> Supports<u32> {
        to_supports(
            &assignment_ratio_to_staked_normalized(rows, |who| self.stake(who)).expect("valid ratios"),
        )
    }

    /// The score that a chain would see. A miner may reduce first or not, so the better one counts.
    fn encoded_score(&self, result: ElectionResult<u32, Perbill>) -> ElectionScore {
        let whole = assignment_ratio_to_staked_normalized(result.assignments, |who| self.stake(who)).unwrap();
        let mut reduced = whole.clone();
        reduce(&mut reduced);
        let score = |staked| self.supports(assignment_staked_to_ratio_normalized(staked).unwrap()).evaluate();
        score(whole).max(score(reduced))
    }
}

fn write_rows(election: &Election, result: &ElectionResult<u32, Perbill>, path: &str) {
    let stake = |who: &u32| election.stake(who);
    let mut staked = assignment_ratio_to_staked_normalized(result.assignments.clone(), stake).unwrap();
    reduce(&mut staked);
    let mut text = String::new();
    for row in assignment_staked_to_ratio_normalized::<u32, PerU16>(staked).unwrap() {
        text += &(row.who as usize - election.candidates.len()).to_string();
        for (target, ratio) in row.distribution {
            text += &format!(" {target} {}", ratio.deconstruct());
        }
        text += "\n";
    }
    fs::write(path, text).expect("a writable file");
}

fn show(score: ElectionScore) -> String {
    format!("[{}, {}, {}]", score.minimal_stake, score.sum_stake, score.sum_stake_squared)
}

fn peak_megabytes() -> f64 {
    let status = fs::read_to_string("/proc/self/status").expect("Linux");
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    kilobytes.and_then(|number| number.parse::<f64>().ok()).expect("a peak") / 1024.0
}

fn solve(rule: &str, election: &Election, seats: usize, rows: Option<&String>) {
    let balancing = Some(BalancingConfig { iterations: 10, tolerance: 0 });
    let (candidates, voters) = (election.candidates.clone(), election.voters.clone());
    let start = Instant::now();
    let result = match rule {
        "seq-phragmen" => seq_phragmen(seats, candidates, voters, balancing),
        "phragmms" => phragmms(seats, candidates, voters, balancing),
        _ => panic!("no such rule: {rule}"),
    };
    let seconds = start.elapsed().as_secs_f64();
    let megabytes = peak_megabytes();
    let result = result.expect("a solution");
    if let Some(path) = rows {
        write_rows(election, &result, path);
    }
    let score = show(election.encoded_score(result));
    println!(r#"{{"seconds": {seconds}, "megabytes": {megabytes}, "score": {score}}}"#);
}

fn judge(election: Election, path: &str) {
    let row = |line: &Vec<u64>| Assignment {
        who: line[0] as u32 + election.candidates.len() as u32,
        distribution: line[1..].chunks(2).map(|e| (e[0] as u32, PerU16::from_parts(e[1] as u16))).collect(),
    };
    let supports = election.supports(read_lines(path).iter().map(row).collect());
    let score = show(supports.evaluate());
    let pjr = pjr_check(&supports, election.candidates, election.voters).is_ok();
    println!(r#"{{"score": {score}, "pjr": {pjr}}}"#);
}

fn main() {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [job, election, last, rest @ ..] = &arguments[..] else { panic!("usage: see the top of main.rs") };
    match job.as_str() {
        "judge" => judge(Election::read(election), last),
        rule => solve(rule, &Election::read(election), last.parse().expect("a number"), rest.first()),
    }
}
