//! Every kind of model comes back from its file as it was, and a file that is not whole is refused.

use std::sync::Arc;

use ndarray::Array2;
use proptest::prelude::*;
use sha2::{Digest, Sha256};

use super::*;
use crate::features::{Clip, FeatureSet, Preprocessor, Scaler};
use crate::learn::tests::{Kind, fit, kinds};
use crate::learn::{Fitted, Stack};
use crate::support::display::hex;
use crate::support::testing::{blobs, seeded};

fn model(kind: Kind, classes: usize, seed: u64) -> (Model, Array2<f64>) {
    let (values, labels) = blobs(40, classes, 1.0, seed);
    let preprocessor = Preprocessor {
        features: FeatureSet::Paper.features()[..values.ncols()].to_vec(),
        blocks: Vec::new(),
        vocabularies: Vec::new(),
        scaler: Scaler::min_max(values.view(), &vec![true; values.ncols()], Clip::default()),
    };
    let classifier = fit(kind, &preprocessor.model_input(values.view()), &labels, classes);
    let stack = Stack { term_models: Vec::new(), classifier, influence: Vec::new(), pool: None };
    let model = Model {
        settings: TrainSettings { model: kind.0, ..TrainSettings::default() },
        classes: (0..classes).map(|class| format!("class {class}")).collect(),
        class_sizes: vec![40 / classes; classes],
        pipeline: FittedPipeline { preprocessor: Arc::new(preprocessor), prior: None, stack, calibration: None },
        references: Vec::new(),
        ages_at: None,
        rule_files: Vec::new(),
        warnings: Vec::new(),
        needs: Vec::new(),
        names: Vec::new(),
        warnings_with_names: Vec::new(),
    };
    (model, values)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_saved_model_comes_back_exactly(kind in prop::sample::select(kinds()), classes in 2..5usize, seed: u64) {
        let (model, values) = model(kind, classes, seed);
        let loaded = file::decode(&file::encode(&model).unwrap()).unwrap();
        let probabilities = |FittedPipeline { preprocessor, stack, .. }: &FittedPipeline| {
            stack.classifier.probabilities(preprocessor.model_input(values.view()).view())
        };
        prop_assert_eq!(probabilities(&loaded.pipeline), probabilities(&model.pipeline));
        prop_assert_eq!(loaded, model);
    }

    #[test]
    fn a_changed_or_cut_file_is_refused(kind in prop::sample::select(kinds()), at: prop::sample::Index, change in 1..=255u8) {
        let mut bytes = file::encode(&model(kind, 2, 0).0).unwrap();
        let at = at.index(bytes.len());
        prop_assert!(file::decode(&bytes[..at]).is_err());
        bytes[at] ^= change;
        prop_assert!(file::decode(&bytes).is_err());
    }
}

#[test]
fn a_file_with_a_right_checksum_is_still_checked() {
    for kind in kinds() {
        let (mut model, _) = model(kind, 3, 0);
        model.classes.pop();
        assert!(file::decode(&file::encode(&model).unwrap()).unwrap_err().to_string().contains("do not fit together"));
    }
    let looping = r#"{"forest": {"classes": 2, "trees": [{"nodes": [[0, 0.5, 0, 1], 0], "leaf_weights": [1, 0]}]}}"#;
    for unsound in
        [looping.to_owned(), looping.replace("0], \"leaf_weights\": [1, 0]", "0, 1], \"leaf_weights\": [1, 0, 0, 1]")]
    {
        assert!(serde_json::from_str::<Fitted>(&unsound).unwrap_err().to_string().contains("do not fit together"));
    }
}

#[test]
fn a_name_from_a_later_release_asks_for_an_upgrade() {
    let whole: serde_json::Value = serde_json::from_slice(&file::encode(&model(kinds()[0], 2, 0).0).unwrap()).unwrap();
    let later = [
        ("\"trees\":100", "\"branches\":1", "`branches`"),
        ("\"gini\"", "\"twoing\"", "`twoing`"),
        ("\"followers\"", "\"fame\"", "`fame`, a feature"),
    ];
    for (known, unknown, named) in later {
        let model = whole["model"].to_string().replace(known, unknown);
        let sha256 = hex(&Sha256::digest(&model));
        let file = format!(r#"{{"format":"trustbench-model","version":3,"sha256":"{sha256}","model":{model}}}"#);
        let problem = file::decode(file.as_bytes()).unwrap_err().to_string();
        assert!(problem.contains(named) && problem.contains("upgrade") && !problem.contains("damaged"), "{problem}");
    }
}
