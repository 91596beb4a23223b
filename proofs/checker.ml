(* The driver of the second checker. It follows the code that Why3 extracts from `proof_files_are_sound` in spec.mlw. *)

type claims = {
  duration : Z.t array; demand : Z.t array array; machines : Z.t; capacity : Z.t array;
  start : Z.t array; machine : Z.t array; makespan : Z.t; bound : Z.t;
  times : Z.t array; first : Z.t array; last : Z.t array; order : Z.t array; divisor : Z.t;
  rule : Z.t; numbers : Z.t array; weights : Z.t array; grains : Z.t array;
}

(* This reader is not trusted: the proved function compares all that it returns with the bytes. *)
let read text =
  let numbers line = Array.map Z.of_string (Array.of_list (String.split_on_char ' ' line)) in
  let lines = Array.of_list (String.split_on_char '\n' text) in
  let line k = numbers lines.(k) in
  let rest k = let all = line k in Array.sub all 1 (Array.length all - 1) in
  let jobs = Z.to_int (line 1).(0) and capacity = line 2 in
  let table first = Array.map numbers (Array.sub lines first jobs) in
  let column rows k = Array.map (fun row -> row.(k)) rows in
  let instance = table 3 and schedule = table (4 + jobs) and certificate = 4 + 2 * jobs in
  let duration = column instance 0 and start = column schedule 0 and machine = column schedule 1 in
  let stop = Array.map2 Z.add start duration in
  let times = Array.of_list (List.sort_uniq Z.compare (Array.to_list (Array.append start stop))) in
  let position = Hashtbl.create jobs in
  Array.iteri (fun k time -> Hashtbl.add position time (Z.of_int k)) times;
  let by_machine_and_start a b =
    match Z.compare machine.(a) machine.(b) with 0 -> Z.compare start.(a) start.(b) | order -> order in
  let order = Array.init jobs Fun.id in
  Array.stable_sort by_machine_and_start order;
  { duration; demand = Array.mapi (fun r _ -> column instance (1 + r)) capacity; machines = (line 1).(2); capacity;
    start; machine; makespan = (line (3 + jobs)).(0); bound = (line (3 + jobs)).(1);
    times; first = Array.map (Hashtbl.find position) start; last = Array.map (Hashtbl.find position) stop;
    order = Array.map Z.of_int order; divisor = Z.max Z.one (Array.fold_left Z.gcd Z.zero duration);
    rule = (line certificate).(0); numbers = rest certificate;
    weights = rest (certificate + 1); grains = rest (certificate + 2) }

(* What follows is trusted. *)

let is_accepted text c =
  let bytes = Array.init (String.length text) (fun k -> Z.of_int (Char.code text.[k])) in
  String.starts_with ~prefix:"orthosched-proof/1\n" text
  && Z.gt (Proved.proof_files_are_sound bytes c.duration c.demand c.machines c.capacity c.start c.machine c.makespan
             c.bound c.times c.first c.last c.order c.divisor c.rule c.numbers c.weights c.grains) Z.zero

let check path =
  let file = open_in_bin path in
  let text = really_input_string file (in_channel_length file) in
  close_in file;
  match (try Some (read text) with Invalid_argument _ | Failure _ | Z.Overflow -> None) with
  | Some c when is_accepted text c ->
    Printf.printf "VALID  %d jobs, makespan %s, lower bound %s\n"
      (Array.length c.duration) (Z.to_string c.makespan) (Z.to_string c.bound);
    true
  | _ -> print_endline "INVALID"; false

let () =
  match List.tl (Array.to_list Sys.argv) with
  | [] -> prerr_endline "Give one or more proof files."; exit 2
  | paths ->
    try exit (if List.for_all Fun.id (List.map check paths) then 0 else 1)
    with Sys_error cause -> prerr_endline ("error: " ^ cause); exit 2
