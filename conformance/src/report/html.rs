pub fn render(report: &super::Report) -> String {
    report.target.clone()
}
