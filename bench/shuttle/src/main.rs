//! The workloads of ../workloads.mjs under Shuttle. Prints the runs a second of one of them.
//! Arguments: the workload, tasks, operations of each task, the strategy, and milliseconds to run for.
use shuttle::scheduler::{PctScheduler, RandomScheduler, Scheduler};
use shuttle::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use shuttle::sync::{Arc, Condvar, Mutex};
use shuttle::{thread, Config, Runner};
use std::time::{Duration, Instant};

const CAPACITY: usize = 3;

fn together(tasks: usize, body: impl Fn(usize) + Clone + Send + 'static) {
    let start = |index| {
        let body = body.clone();
        thread::spawn(move || body(index))
    };
    let handles: Vec<_> = (0..tasks).map(start).collect();
    handles.into_iter().for_each(|handle| handle.join().unwrap());
}

fn counter(tasks: usize, each: usize) {
    let total = Arc::new(AtomicUsize::new(0));
    let shared = total.clone();
    together(tasks, move |_| {
        for _ in 0..each {
            shared.fetch_add(1, SeqCst);
        }
    });
    assert_eq!(total.load(SeqCst), tasks * each);
}

fn lock(tasks: usize, each: usize) {
    let total = Arc::new(Mutex::new(0));
    let shared = total.clone();
    together(tasks, move |_| {
        for _ in 0..each {
            *shared.lock().unwrap() += 1;
        }
    });
    assert_eq!(*total.lock().unwrap(), tasks * each);
}

fn create(tasks: usize, _each: usize) {
    together(tasks, |_| {});
}

fn buffer(tasks: usize, each: usize) {
    let shared = Arc::new((Mutex::new(0), Condvar::new()));
    together(tasks, move |index| {
        let (items, changed) = &*shared;
        let produces = index % 2 == 0;
        for _ in 0..each {
            let mut count = items.lock().unwrap();
            while *count == if produces { CAPACITY } else { 0 } {
                count = changed.wait(count).unwrap();
            }
            *count = if produces { *count + 1 } else { *count - 1 };
            changed.notify_all();
        }
    });
}

fn rate(scheduler: impl Scheduler + 'static, time: Duration, test: impl Fn() + Send + Sync + 'static) -> f64 {
    let mut config = Config::new();
    config.max_time = Some(time);
    let start = Instant::now();
    Runner::new(scheduler, config).run(test) as f64 / start.elapsed().as_secs_f64()
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let number = |place: usize| args[place].parse::<usize>().unwrap();
    let workload = match args[1].as_str() {
        "counter" => counter,
        "lock" => lock,
        "create" => create,
        _ => buffer,
    };
    let (tasks, each, time) = (number(2), number(3), Duration::from_millis(number(5) as u64));
    let test = move || workload(tasks, each);
    let runs_per_second = match args[4].as_str() {
        "pct" => rate(PctScheduler::new_from_seed(1, 2, usize::MAX), time, test),
        _ => rate(RandomScheduler::new_from_seed(1, usize::MAX), time, test),
    };
    println!("{runs_per_second}");
}
