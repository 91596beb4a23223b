(* Runs the extracted `outcome` on each line of the input, and prints its numbers on a line. It is no part of the proof.
   A line has the number of machines, the capacity, and then each job's duration and demand. *)

open Proved

let instance_of line =
  let numbers = Array.map Z.of_string (Array.of_list (String.split_on_char ' ' line)) in
  let of_job column job = numbers.(2 + 2 * Z.to_int job + column) in
  { jobs = Z.of_int (Array.length numbers / 2 - 1); duration = of_job 0; machines = numbers.(0);
    resources = Z.one; demand = (fun _ -> of_job 1); capacity = (fun _ -> numbers.(1)) }

let rec print = function
  | Empty -> print_newline ()
  | Next (number, rest) -> print_string (Z.to_string number ^ " "); print rest

let () = try while true do print (outcome (instance_of (read_line ()))) done with End_of_file -> ()
