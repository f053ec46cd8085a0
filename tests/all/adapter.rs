//! `rhodec dap` on a script of requests. The tests with a real client are in `editors/vscode/test`.

use crate::Folder;
use serde_json::{Value, json};

fn framed(content: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{content}", content.len())
}

fn request(command: &str, arguments: Value) -> String {
    framed(&json!({ "seq": 1, "type": "request", "command": command, "arguments": arguments }).to_string())
}

/// Every message that the adapter sends, each of which has to have its length and the next `seq`.
fn answers(folder: &Folder, script: &[String]) -> Vec<Value> {
    let ran = folder.feed(&["dap"], &script.concat());
    assert_eq!((ran.status, &*ran.err), (0, ""));
    let message = |(seq, text): (u64, &str)| {
        let (length, content) = text.split_once("\r\n\r\n").unwrap();
        let message: Value = serde_json::from_str(content).unwrap();
        assert_eq!((length.parse(), &message["seq"]), (Ok(content.len()), &json!(seq)));
        message
    };
    (1..).zip(ran.out.split("Content-Length: ").skip(1)).map(message).collect()
}

#[test]
fn each_malformed_message_gets_an_error_and_the_session_goes_on() {
    let deep = "[".repeat(100_000);
    let bad = ["", "{", "[]", "7", r#"{"seq": -1, "type": "request", "command": "threads"}"#, r#"{"seq": 1}"#, &deep];
    let mut script: Vec<String> = bad.map(framed).into();
    script.extend([
        request("initialize", json!([1])),
        request("fly", json!({})),
        "Content-Length: no\r\n\r\n{}".into(),
    ]);
    let faults = script.len();
    script.extend([request("threads", Value::Null), "Content-Length: 99\r\n\r\n{".into()]);
    let answers = answers(&Folder::new(), &script);
    let successes: Vec<&Value> = answers.iter().map(|answer| &answer["success"]).collect();
    assert_eq!(successes, [vec![&json!(false); faults], vec![&json!(true)]].concat());
    assert!(answers[..faults].iter().all(|answer| answer["body"]["error"]["format"].is_string()));
}

#[test]
fn an_endless_run_ends_with_its_client() {
    let folder = Folder::new().with("omega.lam", r"(\x. x x) (\x. x x)");
    let script = [request("launch", json!({ "program": "omega.lam" })), request("configurationDone", Value::Null)];
    assert_eq!(answers(&folder, &script).len(), 2);
    let script =
        [&script[..], &[request("pause", json!({ "threadId": 1 })), request("disconnect", Value::Null)]].concat();
    let told: Vec<Value> =
        answers(&folder, &script).into_iter().map(|it| json!([it["command"], it["body"]["reason"]])).collect();
    assert_eq!(told[2..], [json!(["pause", null]), json!([null, "pause"]), json!(["disconnect", null])]);
}
