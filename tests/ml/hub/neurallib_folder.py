"""A model folder as NeuralLib writes it, with random weights."""

import json

import torch


def write_neurallib(folder, architecture="GRUseq2seq", n_classes=None, **info):
    """Like the published denoiser, its YAML wrongly claims that every layer is bidirectional. Gives its function."""
    torch.manual_seed(0)
    network = torch.nn.Module()
    network.gru_layers = torch.nn.ModuleList(
        [torch.nn.GRU(1, 6, bidirectional=True), torch.nn.GRU(12, 5 if n_classes else 1)]
    )
    if n_classes:
        network.fc_out = torch.nn.Linear(5, n_classes)
    folder.mkdir(parents=True)
    torch.save(network.state_dict(), folder / "model_weights.pth")
    task = "classification" if n_classes else "regression"
    (folder / "hparams.yaml").write_text(f"bidirectional: true\nnum_classes: NA\nmulti_label: false\ntask: {task}\n")
    facts = {"architecture": architecture, "model_name": "Their Model", "sampling_frequency": 50} | info
    (folder / "training_info.json").write_text(json.dumps(facts))

    def run(samples):
        x = torch.tensor((samples - samples.min()) / (samples.max() - samples.min())).float()[:, None]
        for layer in network.gru_layers:
            x = layer(x)[0]
        return (network.fc_out(x[-1:]).softmax(1) if n_classes else x).detach().numpy()

    return run
